// Runs Ipopt, with its default tolerances, on the quadratic program that arrives
// on the standard input: see encode in peer.go. It replies with the CPU
// seconds and x, unless the cap on CPU time ends it first.
#include <coin/IpStdCInterface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

struct matrix {
	int count;
	double *row, *column, *value;
};

static struct matrix q, a;
static double *c;

static double *receive(int count) {
	double *to = malloc((count + 1) * sizeof *to);
	if (!to || fread(to, sizeof *to, count, stdin) != (size_t)count) exit(1);
	return to;
}

static void receiveMatrix(struct matrix *m, int count) {
	m->count = count, m->row = receive(count), m->column = receive(count), m->value = receive(count);
}

static Bool objective(Index n, Number *x, Bool fresh, Number *f, UserDataPtr data) {
	*f = 0;
	for (int j = 0; j < n; j++) *f += c[j] * x[j];
	for (int k = 0; k < q.count; k++) {
		int i = q.row[k], j = q.column[k];
		*f += (i == j ? 0.5 : 1) * q.value[k] * x[i] * x[j];
	}
	return TRUE;
}

static Bool gradient(Index n, Number *x, Bool fresh, Number *g, UserDataPtr data) {
	memcpy(g, c, n * sizeof *g);
	for (int k = 0; k < q.count; k++) {
		int i = q.row[k], j = q.column[k];
		g[i] += q.value[k] * x[j];
		if (i != j) g[j] += q.value[k] * x[i];
	}
	return TRUE;
}

static Bool constraints(Index n, Number *x, Bool fresh, Index m, Number *g, UserDataPtr data) {
	memset(g, 0, m * sizeof *g);
	for (int k = 0; k < a.count; k++) g[(int)a.row[k]] += a.value[k] * x[(int)a.column[k]];
	return TRUE;
}

static Bool list(const struct matrix *m, double factor, Index *row, Index *column, Number *values) {
	for (int k = 0; k < m->count; k++) {
		if (values) values[k] = factor * m->value[k];
		else row[k] = m->row[k], column[k] = m->column[k];
	}
	return TRUE;
}

static Bool jacobian(Index n, Number *x, Bool fresh, Index m, Index count, Index *row, Index *column,
		Number *values, UserDataPtr data) {
	return list(&a, 1, row, column, values);
}

static Bool hessian(Index n, Number *x, Bool fresh, Number factor, Index m, Number *y, Bool freshY,
		Index count, Index *row, Index *column, Number *values, UserDataPtr data) {
	return list(&q, factor, row, column, values);
}

int main(void) {
	double *head = receive(5);
	int n = head[0], m = head[1];
	c = receive(n);
	double *lower = receive(n), *upper = receive(n), *least = receive(m), *most = receive(m), *x = calloc(n, sizeof *x);
	receiveMatrix(&q, head[2]), receiveMatrix(&a, head[3]);

	struct itimerval cap = {.it_value = {head[4], 1e6 * (head[4] - (int)head[4])}};
	setitimer(ITIMER_PROF, &cap, NULL);
	struct timespec start, end;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
	IpoptProblem p = CreateIpoptProblem(n, lower, upper, m, least, most, a.count, q.count, 0,
		objective, constraints, gradient, jacobian, hessian);
	AddIpoptIntOption(p, "print_level", 0);
	AddIpoptStrOption(p, "sb", "yes");
	AddIpoptStrOption(p, "hessian_constant", "yes");
	AddIpoptStrOption(p, "jac_c_constant", "yes");
	AddIpoptStrOption(p, "jac_d_constant", "yes");
	IpoptSolve(p, x, NULL, NULL, NULL, NULL, NULL, NULL);
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
	double seconds = end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec);
	fwrite(&seconds, sizeof seconds, 1, stdout);
	fwrite(x, sizeof *x, n, stdout);
	return 0;
}
