/* Taylor's method on x f'(x) = (beta - 1) f(x) - beta f(x - 1).
 *
 * Just right of each integer k the density has a cusp, a term in (x - k)^(beta + k - 1).
 * With that power taken out, series about k serve up to a seam, and a series about k + 1
 * serves from there on.
 *
 * Stepping rightward would lose the tail. So f(k + 1) is not found by continuity, but
 * from the integral equation (k + 1) f(k + 1) = beta * (integral of f over the interval),
 * in which nothing cancels however small f gets. */
#include "taylor.h"

#include <float.h>

/* Series are scaled to about 2^500, so that terms smaller by a factor beta stay normal. */
#define HEADROOM 500

/* Below this, f falls so steeply within an interval that the left series would cancel. */
#define STEEP_BETA 0.01

static double seam_of(int k, double beta)
{
    return beta >= STEEP_BETA ? 0.5 : k < 20 ? 0.25 : 0;
}

/* Weaker cusps need fewer terms, and a steeper fall needs more. Never rises with k. */
static int terms_in(int k, double beta)
{
    if (beta < STEEP_BETA)
        return VV_TAYLOR_TERMS;
    int terms = 56 - 4 * (int)(beta + k);
    return VV_MAX(terms, beta < 1 ? 44 : 28);
}

/* (s^beta - 1) / beta, for 0 < s < 1. */
static double cusp(double s, double beta)
{
    return beta == 1 ? s - 1 : beta < 1e-20 ? log(s) : expm1(beta * log(s)) / beta;
}

void vv_taylor_set(vv_taylor *t, double beta, double log_F1)
{
    t->beta = beta;
    t->log_F1 = log_F1;
    t->solved = 0;
    t->summed = 0;
    t->used = 0;
}

static void find_weights(vv_taylor *t, double seam, int terms)
{
    double at_seam = seam > 0 ? cusp(seam, t->beta) : 0, left = 1, right = 1;
    for (int j = 0; j < terms; j++) {
        t->a_weight[j] = (left *= seam) * t->over[j];
        t->b_weight[j] = t->a_weight[j] * ((j + 1) * at_seam - 1) * t->over_shifted[j];
        t->c_weight[j] = (right *= 1 - seam) * t->over[j];
    }
}

/* Make room for one more series. */
static bool reserve(vv_taylor *t)
{
    if (t->used % VV_TAYLOR_BLOCK + 3 * (size_t)terms_in(0, t->beta) > VV_TAYLOR_BLOCK)
        t->used += VV_TAYLOR_BLOCK - t->used % VV_TAYLOR_BLOCK;
    double **block = t->blocks + t->used / VV_TAYLOR_BLOCK;
    if (*block == NULL && (*block = malloc(VV_TAYLOR_BLOCK * sizeof(double))) == NULL)
        t->starved = true;
    return !t->starved;
}

static void begin(vv_taylor *t, vv_series *series, int terms, int exponent)
{
    series->a = t->blocks[t->used / VV_TAYLOR_BLOCK] + t->used % VV_TAYLOR_BLOCK;
    series->b = series->a + terms;
    series->c = series->b + terms;
    t->used += 3 * (size_t)terms;
    series->terms = terms;
    series->exponent = exponent;
    series->unit = ldexp(t->F1, exponent);
}

/* On (0, 1], f = beta F(1) s^(beta - 1). Its pole has no place in a and b, which stay 0. */
static void solve_first(vv_taylor *t)
{
    double beta = t->beta;
    int terms = terms_in(0, beta), exponent;
    double term = t->end[0] = ldexp(frexp(beta, &exponent), HEADROOM);
    vv_series *f = t->density;
    t->F1 = exp(t->log_F1);
    begin(t, f, terms, exponent - HEADROOM);
    for (int j = 0; j < terms; j++) {
        t->over[j] = 1.0 / (j + 1);
        t->over_shifted[j] = 1 / (j + 1 + beta);
        f->a[j] = f->b[j] = 0;
    }
    for (int j = 0; j < terms; term *= (j + 1 - beta) * t->over[j], j++)
        f->c[j] = term;
    find_weights(t, seam_of(0, beta), terms);
}

static void solve(vv_taylor *t, int k)
{
    double beta = t->beta, seam = seam_of(k, beta);
    vv_series *f = t->density + k;
    const vv_series *before = f - 1;
    int terms = terms_in(k, beta), rescale = HEADROOM - ilogb(t->end[k - 1]), exponent;
    double gain = ldexp(frexp(beta, &exponent), rescale); /* beta, in the change of unit */
    begin(t, f, terms, before->exponent + exponent - rescale);
    if (seam != seam_of(k - 1, beta))
        find_weights(t, seam, terms);

    /* The left series start from f(k); at k = 1 that value lies in the cusp. The right
     * one is `c`, which vanishes at k + 1, plus f(k + 1) times a pure `power` of x. */
    double start = gain * t->end[k - 1], a = k == 1 ? 0 : start, b = k == 1 ? -start : 0;
    double c = 0, power = 1, powers[VV_TAYLOR_TERMS], integral = 0;
    double over_left = 1.0 / k, over_right = 1.0 / (k + 1);
    for (int j = 0; j < terms; j++) {
        f->a[j] = a, f->b[j] = b, f->c[j] = c, powers[j] = power;
        integral += a * t->a_weight[j] + b * t->b_weight[j] + c * t->c_weight[j];

        double n = j + 1, step = t->over[j] * over_right, ratio = (n - beta) * step;
        double next_b = (n * b + gain * before->b[j]) * (-over_left * t->over_shifted[j]);
        a = (beta - n) * (over_left * t->over[j]) * a -
            ((b + gain * before->a[j]) * over_left + next_b) * t->over[j];
        b = next_b;
        c = ratio * c + gain * step * before->c[j];
        power *= ratio;
    }

    /* The power's own integral is known, which leaves this of the integral equation. */
    t->end[k] = integral * over_right * exp(-beta * log1p((seam - 1) * over_right));
    double at_end = beta * t->end[k];
    for (int j = 0; j < terms; j++)
        f->c[j] += at_end * powers[j];
}

static const vv_series *density_on(vv_taylor *t, int k)
{
    for (; t->solved <= k && reserve(t); t->solved++)
        t->solved == 0 ? solve_first(t) : solve(t, t->solved);
    return t->density + k;
}

/* to += (constant + slope z) from, for series in z. */
static void add_product(double *restrict to, const double *restrict from, int terms,
                        double constant, double slope)
{
    to[0] += constant * from[0];
    for (int j = 1; j < terms; j++)
        to[j] += constant * from[j] + slope * from[j - 1];
}

/* x f(x) = beta (F(x) - F(x - 1)) telescopes: beta F(x) is the sum of y f(y) over
 * y = x, x - 1, ..., and beta (1 - F(x)) is that over y = x + 1, x + 2, ... */
static void sum_tail(vv_taylor *t, int k, bool upper)
{
    int first = k + upper, exponent;
    int scale = density_on(t, first)->exponent,
        terms = terms_in(upper ? first : 0, t->beta);
    double mantissa = frexp(t->beta, &exponent);
    vv_series *sum = t->tail + k;
    if (!reserve(t))
        return;
    begin(t, sum, terms, scale - exponent);
    for (int j = 0; j < terms; j++)
        sum->a[j] = sum->b[j] = sum->c[j] = 0;

    for (int i = first; 0 <= i && i < VV_TAYLOR_INTERVALS; i += upper ? 1 : -1) {
        const vv_series *f = density_on(t, i);
        if (t->starved)
            return;
        double weight = ldexp(1 / mantissa, f->exponent - scale);
        add_product(sum->a, f->a, f->terms, weight * i, weight);
        add_product(sum->b, f->b, f->terms, weight * i, weight);
        add_product(sum->c, f->c, f->terms, weight * (i + 1), -weight);
        if (i == 0) { /* s f(s) = f(1) s^beta */
            sum->a[0] += weight * f->c[0];
            sum->b[0] += weight * f->c[0] * t->beta;
        }
        if (upper && weight * t->end[i] < 1e-16 * t->end[first])
            break;
    }
}

static const vv_series *tail_on(vv_taylor *t, int k, bool upper)
{
    if (!(t->summed >> k & 1)) {
        sum_tail(t, k, upper);
        t->summed |= UINT64_C(1) << k;
    }
    return t->tail + k;
}

double vv_by_taylor(vv_taylor *t, double x, vv_kind kind, bool logarithm)
{
    int k = (int)x - ((int)x == x);
    const vv_series *f = kind == VV_PDF ? density_on(t, k) : tail_on(t, k, kind == VV_SF);
    double s = x - k, sum;
    if (t->starved)
        return NAN;
    if (s < seam_of(k, t->beta))
        sum = vv_polynomial(f->a, f->terms, s) +
              vv_polynomial(f->b, f->terms, s) * cusp(s, t->beta);
    else
        sum = vv_polynomial(f->c, f->terms, 1 - s);

    double value = sum * f->unit;
    if (f->unit >= DBL_MIN && value >= DBL_MIN)
        return logarithm ? log(value) : value;
    int exponent;
    double mantissa = frexp(sum, &exponent);
    double log_value = log(mantissa) + (exponent + f->exponent) * VV_LN_2 + t->log_F1;
    return logarithm ? log_value : exp(log_value);
}
