// Runs Ipopt on a dense problem, min f subject to g <= 0, that the other end of
// a pipe evaluates. All numbers are doubles.
//
// It reads n, m, whether to use the Hessian, the bounds and the start. A question
// is its kind, x, the objective's factor and the multipliers.
#include <coin/IpStdCInterface.h>
#include <stdio.h>
#include <stdlib.h>

enum kind { OBJECTIVE, GRADIENT, CONSTRAINTS, JACOBIAN, HESSIAN, RESULT };

static int variables, rows;

static void receive(double *to, int count) {
	if (fread(to, sizeof(double), count, stdin) != (size_t)count) exit(1);
}

static Bool ask(enum kind kind, const double *x, double factor, const double *y, double *answer, int count) {
	double code = kind, zero = 0;
	fwrite(&code, sizeof code, 1, stdout);
	fwrite(x, sizeof *x, variables, stdout);
	fwrite(&factor, sizeof factor, 1, stdout);
	for (int i = 0; i < rows; i++) fwrite(y ? y + i : &zero, sizeof zero, 1, stdout);
	fflush(stdout);
	receive(answer, count);
	return TRUE;
}

static Bool objective(Index n, Number *x, Bool fresh, Number *f, UserDataPtr data) {
	return ask(OBJECTIVE, x, 0, NULL, f, 1);
}

static Bool gradient(Index n, Number *x, Bool fresh, Number *g, UserDataPtr data) {
	return ask(GRADIENT, x, 0, NULL, g, n);
}

static Bool constraints(Index n, Number *x, Bool fresh, Index m, Number *g, UserDataPtr data) {
	return ask(CONSTRAINTS, x, 0, NULL, g, m);
}

static Bool jacobian(Index n, Number *x, Bool fresh, Index m, Index count, Index *row, Index *column,
		Number *values, UserDataPtr data) {
	if (values) return ask(JACOBIAN, x, 0, NULL, values, count);
	for (int k = 0; k < count; k++) row[k] = k / n, column[k] = k % n;
	return TRUE;
}

static Bool hessian(Index n, Number *x, Bool fresh, Number factor, Index m, Number *y, Bool freshY,
		Index count, Index *row, Index *column, Number *values, UserDataPtr data) {
	if (values) return ask(HESSIAN, x, factor, y, values, count);
	for (int i = 0, k = 0; i < n; i++)
		for (int j = 0; j <= i; j++, k++) row[k] = i, column[k] = j;
	return TRUE;
}

int main(void) {
	double head[3];
	receive(head, 3);
	int n = variables = head[0], m = rows = head[1];
	double lower[n], upper[n], x[n], least[m], most[m];
	receive(lower, n), receive(upper, n), receive(x, n);
	for (int i = 0; i < m; i++) least[i] = -2e19, most[i] = 0;

	IpoptProblem p = CreateIpoptProblem(n, lower, upper, m, least, most, m * n, n * (n + 1) / 2, 0,
		objective, constraints, gradient, jacobian, hessian);
	AddIpoptIntOption(p, "print_level", 0);
	AddIpoptStrOption(p, "sb", "yes");
	if (!head[2]) AddIpoptStrOption(p, "hessian_approximation", "limited-memory");
	int status = IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL);
	ask(RESULT, x, status, NULL, x, 0);
	FreeIpoptProblem(p);
	return 0;
}
