// Times LAPACK's dpotrf and dpotri on the matrix of bench/dense.
// Usage: lapack SIZE REPEATS
// It prints the kernels' name, the least wall and CPU seconds of each, and the
// sum of the inverse's lower triangle.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void dpotrf_(const char *, const int *, double *, const int *, int *);
void dpotri_(const char *, const int *, double *, const int *, int *);
char *openblas_get_corename(void);

static double now(clockid_t clock) {
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int n = atoi(argv[1]), repeats = atoi(argv[2]), info;
    double *a = calloc((size_t)n * n, sizeof *a), sum = 0;
    double wall[2] = {INFINITY, INFINITY}, cpu[2] = {INFINITY, INFINITY};
    if (!a) return 1;
    while (repeats--) {
        for (size_t j = 0; j < n; j++)
            for (size_t i = j; i < n; i++) a[j * n + i] = 1.0 / (1 + i - j);
        for (int k = 0; k < 2; k++) {
            double w = now(CLOCK_MONOTONIC), c = now(CLOCK_PROCESS_CPUTIME_ID);
            (k ? dpotri_ : dpotrf_)("L", &n, a, &n, &info);
            if (info) return 1;
            wall[k] = fmin(wall[k], now(CLOCK_MONOTONIC) - w);
            cpu[k] = fmin(cpu[k], now(CLOCK_PROCESS_CPUTIME_ID) - c);
        }
    }
    for (size_t j = 0; j < n; j++)
        for (size_t i = j; i < n; i++) sum += a[j * n + i];
    printf("%s %g %g %g %g %.17g\n", openblas_get_corename(), wall[0], cpu[0], wall[1], cpu[1], sum);
    return 0;
}
