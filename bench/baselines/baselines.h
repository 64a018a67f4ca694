/* The other exact methods, in scalar C. All draw on the package's own inlined SFC64 and
 * are compiled with its flags, so that only the algorithms differ. */
#include "kernels/cftp/paper.h"

/* Make room for one more of `count` items. Out of memory ends the benchmark. */
static inline void *reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if (count == *capacity &&
        (items = realloc(items, (*capacity += count + 16) * size)) == NULL)
        abort();
    return items;
}

/* Fill and Huber's algorithm as printed: beta is not split. */
VV_INLINE void unsplit_at(vv_stream s, double beta, double x0, size_t n, double *out)
{
    vv_past past = {0};
    for (size_t i = 0; i < n; i++)
        if (vv_cftp(&s, beta, x0, &past, &(vv_watch){0}, out + i) != VERVAAT_OK)
            abort();
    free(past.steps);
}

static void unsplit(vv_stream s, double beta, double x0, size_t n, double *out)
{
    if (beta == 1) /* compiled for it alone, as Devroye and Fawzi's is */
        unsplit_at(s, 1, 5, n, out);
    else
        unsplit_at(s, beta, x0, n, out);
}

/* Devroye and Fawzi's coupling from the past, for beta = 1. */
static void devroye_fawzi(vv_stream s, size_t n, double *out)
{
    double *U = NULL;
    size_t capacity = 0;
    for (size_t i = 0; i < n; i++) {
        int Z = 0; /* Poisson(1), by inversion */
        for (double p = exp(-1.0), V = vv_uniform(&s) - p; V > 0 && p > 0; V -= p)
            p /= ++Z;

        size_t T = 0;
        while (Z > 0) {
            int P = Z - 1; /* Prob(P >= p) = Z! / (p + 1)! */
            for (double V = vv_uniform(&s) * (P + 2); V < 1; V *= P + 2)
                P++;
            U = reserve(U, &capacity, T, sizeof *U);
            U[T++] = (Z + vv_uniform(&s)) / (P + 2);
            Z = P;
        }

        double x = vv_uniform(&s);
        while (T > 0) {
            int k = (int)(U[--T] * (x + 1)), whole = (int)x;
            x = k + vv_uniform(&s) * (k <= whole ? 1 : x - whole);
        }
        out[i] = x;
    }
    free(U);
}

/* The multishift coupler on the paper's walk. It is a reconstruction in the manner of
 * Kendall and Thonnes, and not their program. */
typedef struct {
    double D, origin, spacing;
} grid;

VV_INLINE double grid_index(const grid *g, double x)
{
    return floor((log(1 + x) - g->origin) / g->spacing);
}

/* Run from 0 and from D at time -T. Returns X_0, or -1 if the two have not met. */
static double run_both(const grid *past, size_t T)
{
    double low = 0, high = past[T - 1].D;
    while (T-- > 0) {
        const grid *g = past + T;
        double i = grid_index(g, low), j = low == high ? i : grid_index(g, high);
        low = exp(g->origin + i * g->spacing);
        high = i == j ? low : exp(g->origin + j * g->spacing);
    }
    return low == high ? low : -1;
}

static void multishift(vv_stream s, double beta, double x0, size_t n, double *out)
{
    grid *past = NULL;
    size_t capacity = 0;
    for (size_t i = 0; i < n; i++) {
        double D = vv_geometric_start(&s, x0);
        size_t T = 0;
        do {
            for (size_t goal = VV_MAX(1, 2 * T); T < goal; T++) {
                vv_step step = vv_backward_step(&s, 1, x0, D); /* at 1, it takes no power */
                double log_W = log(step.U) / beta, E = -log(vv_uniform(&s));
                D = step.D;
                past = reserve(past, &capacity, T, sizeof *past);
                past[T] = (grid){D, log_W + log(1 + D), E / beta - log_W};
            }
        } while ((out[i] = run_both(past, T)) < 0);
    }
    free(past);
}

/* Devroye's hat of 2001, with the package's density as the test. */
static void devroye_2001(vv_stream s, double beta, double (*logpdf)(double, double),
                         size_t n, double *out)
{
    /* Far out the density is slow, but lower than where that begins. */
    double first = beta < 16 ? 0 : fmax(beta - 5 * sqrt(beta), fmax(0.3 * beta, 8));
    double last = beta + 5 * sqrt(beta) + 10;
    double below = first > 1 ? exp(logpdf(first, beta)) : INFINITY;
    double above = exp(logpdf(last, beta));

    double at_one = exp(logpdf(1, beta)) / beta;
    double corner = pow(beta + 1, 1 / (beta + 1));
    for (size_t i = 0; i < n;) {
        double x = corner * vv_power(vv_uniform(&s), beta) / vv_uniform(&s);
        double h = x > corner ? beta * (beta + 1) / (x * x) : beta * pow(x, beta - 1);
        double V = vv_uniform(&s), level = V * h;
        if ((x < first && level > below) || (x > last && level > above))
            continue;
        /* On [0, 1], f / h is a constant, even where both overflow. */
        if (x <= 1 ? V <= at_one : log(level) <= logpdf(x, beta))
            out[i++] = x;
    }
}
