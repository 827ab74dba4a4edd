// Factorizes a benchmark matrix with CHOLMOD, ordered by METIS.
//
// Standard input holds, in binary: the numbers of nodes, unknowns per node,
// elements, nodes per element and repeats (int32); the elements' nodes (int32);
// and the one matrix that all elements share (double). The output is one line:
// OpenBLAS's kernels, the factor's entries, flops and bytes, the seconds to
// analyze, factorize and solve for 1, 3 and 7 columns, and the last bᵀx.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <suitesparse/cholmod.h>
#include <time.h>

char *openblas_get_corename(void);

static cholmod_common common;

static void require(int ok, const char *step) {
  if (!ok) {
    fprintf(stderr, "could not %s\n", step);
    exit(1);
  }
}

static void *input(size_t size, size_t count) {
  void *data = malloc(size * count);
  require(data && fread(data, size, count, stdin) == count, "read the matrix");
  return data;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

static cholmod_sparse *assemble(size_t nodes, size_t block, size_t elements, size_t corners) {
  size_t n = nodes * block, side = corners * block;
  int32_t *node = input(sizeof(int32_t), elements * corners);
  double *local = input(sizeof(double), side * side);
  cholmod_triplet *t =
      cholmod_allocate_triplet(n, n, elements * side * (side + 1) / 2, 1, CHOLMOD_REAL, &common);
  require(t != NULL, "allocate the matrix");
  for (size_t e = 0; e < elements; e++, node += corners)
    for (size_t i = 0; i < side; i++)
      for (size_t j = i; j < side; j++, t->nnz++) {
        ((int *)t->i)[t->nnz] = node[i / block] * block + i % block;
        ((int *)t->j)[t->nnz] = node[j / block] * block + j % block;
        ((double *)t->x)[t->nnz] = local[i * side + j];
      }
  cholmod_sparse *a = cholmod_triplet_to_sparse(t, 0, &common);
  require(a != NULL, "assemble");
  cholmod_free_triplet(&t, &common);
  return a;
}

// Returns the least time to solve for b[row][j] = sin(row + j), and sets work = bᵀx.
static double solve(cholmod_factor *l, size_t columns, int repeats, double *work) {
  cholmod_dense *b = cholmod_zeros(l->n, columns, CHOLMOD_REAL, &common);
  cholmod_dense *x = NULL, *y = NULL, *e = NULL;
  require(b != NULL, "allocate the right-hand sides");
  for (size_t k = 0; k < l->n * columns; k++) ((double *)b->x)[k] = sin(k % l->n + k / l->n);
  double least = INFINITY;
  for (int i = 0; i < repeats; i++) {
    double start = now();
    require(cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &y, &e, &common), "solve");
    least = fmin(least, now() - start);
  }
  *work = 0;
  for (size_t k = 0; k < l->n * columns; k++) *work += ((double *)b->x)[k] * ((double *)x->x)[k];
  return least;
}

int main(void) {
  cholmod_start(&common);
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_METIS;
  common.supernodal = CHOLMOD_SUPERNODAL;
  int32_t *header = input(sizeof(int32_t), 5);
  int repeats = header[4];
  cholmod_sparse *a = assemble(header[0], header[1], header[2], header[3]);

  double start = now();
  cholmod_factor *l = cholmod_analyze(a, &common);
  require(l != NULL, "analyze");
  double analyze = now() - start, factorize = INFINITY, work;
  for (int i = 0; i < repeats; i++) {
    start = now();
    require(cholmod_factorize(a, l, &common) && common.status == CHOLMOD_OK, "factorize");
    factorize = fmin(factorize, now() - start);
  }
  printf("%s %.0f %.0f %zu %g %g", openblas_get_corename(), common.lnz, common.fl,
         l->xsize * sizeof(double), analyze, factorize);
  for (size_t columns = 1; columns <= 7; columns = 2 * columns + 1)
    printf(" %g", solve(l, columns, repeats, &work));
  printf(" %.17g\n", work);
  return 0;
}
