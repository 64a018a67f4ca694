/* The Laplace transform, inverted on the vertical line through its saddle point.
 *
 * With K(z) = log E exp(zY) = beta * (integral of (e^(zy) - 1) / y over 0 < y < 1),
 *     f(x) = exp(K(t) - t x) / pi * (integral over u > 0 of Re exp(psi(u))),
 *     psi(u) = K(t + iu) - K(t) - iux,
 * and a further factor 1 / (t + iu) gives the sf for t > 0, or minus the cdf for t < 0.
 * The trapezoid rule is exact here but for copies of the tilted law, 2 pi / step apart. */
#include "methods.h"

#define NEGLIGIBLE 36.0 /* minus the log of a relative error that does not count */

/* psi is a power series up to here, and is integrated step by step beyond. */
#define SERIES_REACH 2.0
#define SERIES_TERMS 26

typedef struct {
    double re, im;
} pair; /* MSVC has no complex type */

/* The law, tilted by e^(ty). */
typedef struct {
    double t, mean, deviation;
    double drift;                    /* mean - x */
    double top;                      /* beta e^t, without overflow */
    double series[SERIES_TERMS + 1]; /* the n-th cumulant over n! */
} tilt;

/* log((e^t - 1) / t): the tilted mean is beta times its exponential. */
static double log_exprel(double t, double *slope)
{
    if (fabs(t) < 0.25) {
        double s = t * t;
        *slope = 0.5 + t * (1.0 / 12 - s * (1.0 / 720 - s / 30240));
        return t / 2 + s * (1.0 / 24 -
                            s * (1.0 / 2880 -
                                 s * (1.0 / 181440 - s * (1.0 / 9676800 - s / 479001600))));
    }
    double rest = -expm1(-fabs(t));
    *slope = (t > 0 ? 1 / rest : 1 - 1 / rest) - 1 / t;
    return VV_MAX(t, 0) + log(rest / fabs(t));
}

/* Solve K'(t) = x. log_exprel is convex, so Newton's method cannot go astray. */
double vv_saddle_point(double beta, double x)
{
    bool central = fabs(x - beta) < beta / 2;
    double target = central ? log1p((x - beta) / beta) : log(x) - log(beta);
    double t = central ? target * (2 - target / 3) : x < beta ? -beta / x : target + 1;
    for (int i = 0; i < 50; i++) {
        double slope, miss = log_exprel(t, &slope) - target, step = miss / slope;
        t -= step;
        if (fabs(step) <= 1e-9 * fabs(t))
            break;
    }
    return t;
}

static double centred_cumulant(double t)
{
    double power = t, sum = 0;
    for (int n = 2; fabs(power) > 1e-17 * fabs(sum); n++) {
        power *= t / n;
        sum += power / n;
    }
    return sum;
}

/* K(t) - t x, by a series that does not cancel. */
static double log_scale(double beta, double x, double t)
{
    double term = 1, sum = 0;
    if (t > 45) { /* K = mean * sum of n! / t^n, which is exact to e^-t */
        for (int n = 1; n < 45 && term > 1e-17; term *= n++ / t)
            sum += term;
        return x * (sum - t);
    }
    if (t < -2) { /* K = -beta e^t * sum of H_n |t|^n / n!, with harmonic numbers H_n */
        double harmonic = 0;
        for (int n = 1; term > 1e-18 * sum; n++)
            sum += (term *= -t / n) * (harmonic += 1.0 / n);
        return -beta * exp(t) * sum - t * x;
    }
    return beta * centred_cumulant(t) - t * (x - beta);
}

/* The cumulants k_n obey n k_n + t k_{n+1} = beta e^t. Each way of running that
 * recurrence has errors that the series damps, for u up to SERIES_REACH. */
static void find_cumulants(tilt *law)
{
    double t = law->t, *k = law->series;
    law->top = law->mean * (t == 0 ? 1 : t / -expm1(-t));
    k[1] = law->mean;
    if (fabs(t) > SERIES_REACH) {
        for (int n = 1; n < SERIES_TERMS; n++)
            k[n + 1] = (law->top - n * k[n]) / t;
    } else {
        k[SERIES_TERMS] = law->top / (SERIES_TERMS + t);
        for (int n = SERIES_TERMS - 1; n > 1; n--)
            k[n] = (law->top - t * k[n + 1]) * (1.0 / n);
    }
    law->deviation = sqrt(k[2]);
    double factorial = 1;
    for (int n = 2; n <= SERIES_TERMS; n++)
        k[n] /= factorial *= n;
}

static pair psi_by_series(const tilt *law, double u)
{
    double even = 0, odd = 0, square = -u * u;
    for (int n = SERIES_TERMS - 2; n >= 2; n -= 2) {
        even = (even + law->series[n]) * square;
        odd = (odd + law->series[n + 1]) * square;
    }
    return (pair){even, u * (odd + law->drift)};
}

/* Four-point Gauss-Legendre quadrature for one step. */
typedef struct {
    double offset[4], weight[4];
    pair turn[4]; /* e^(i offset) */
} gauss_rule;

static gauss_rule rule_for(double step)
{
    gauss_rule rule;
    for (int i = 0; i < 4; i++) {
        double outer = i < 2 ? 1 : -1, sign = i % 2 ? 1 : -1;
        rule.offset[i] = sign * step / 2 * sqrt((3 + outer * 2 * sqrt(1.2)) / 7);
        rule.weight[i] = step * (18 - outer * sqrt(30.0)) / 72;
        rule.turn[i] = (pair){cos(rule.offset[i]), sin(rule.offset[i])};
    }
    return rule;
}

/* Add the integral of psi' = i (beta (e^z - 1) / z - x) over the step around `middle`. */
static pair psi_by_step(const tilt *law, double beta, double x, const gauss_rule *rule,
                        double middle, pair psi)
{
    double t = law->t, c = law->top * cos(middle), s = law->top * sin(middle);
    pair sum = {0, 0};
    for (int i = 0; i < 4; i++) {
        double u = middle + rule->offset[i], inverse = 1 / (t * t + u * u);
        double re = c * rule->turn[i].re - s * rule->turn[i].im - beta;
        double im = s * rule->turn[i].re + c * rule->turn[i].im;
        sum.re += rule->weight[i] * (re * u - im * t) * inverse;
        sum.im += rule->weight[i] * ((re * t + im * u) * inverse - x);
    }
    return (pair){psi.re + sum.re, psi.im + sum.im};
}

/* A steep tilt makes every jump nearly 1, so |exp(psi)| rises again near each multiple
 * of 2 pi, to at most exp(-x (1 - t / |t + iu|)). */
static bool echoes_remain(double x, double t, double u)
{
    return t > 3 && x * (1 - t / hypot(t, VV_MAX(u, VV_PI))) < NEGLIGIBLE;
}

double vv_by_saddle(double beta, double x, double t, vv_kind kind)
{
    if (t > 45 && x > 1e290) /* only the scale has any digits */
        return log_scale(beta, x, t);

    /* Keep a tail's line about two standard deviations from the pole at 0. */
    tilt law = {.t = t};
    double clearance = sqrt(8 / x), slope;
    if (kind != VV_PDF && fabs(t) < clearance) {
        law.t = t = kind == VV_SF ? clearance : -clearance;
        law.drift = beta * expm1(log_exprel(t, &slope)) - (x - beta);
    }
    law.mean = x + law.drift;
    find_cumulants(&law);

    /* Bernstein's inequality for jumps of at most 1 says how far off the copies must be.
     * A tail's copies also include those of the pole, which fade like exp(-|t| period). */
    double period = 12 + hypot(12, 8.5 * law.deviation) + fabs(law.drift);
    double step = 2 * VV_PI / (kind == VV_PDF ? period : period + 24 / fabs(t));

    double sum = 0.5, u = 0;
    pair psi = {0, 0};
    gauss_rule rule = {0};
    for (int node = 1; psi.re > -NEGLIGIBLE || echoes_remain(x, t, u); node++) {
        u = node * step;
        if (u <= SERIES_REACH) {
            psi = psi_by_series(&law, u);
        } else {
            if (rule.weight[0] == 0)
                rule = rule_for(step);
            psi = psi_by_step(&law, beta, x, &rule, u - step / 2, psi);
        }
        if (psi.re < -2 * NEGLIGIBLE)
            continue;
        double wave = kind == VV_PDF
                          ? cos(psi.im)
                          : t * (t * cos(psi.im) + u * sin(psi.im)) / (t * t + u * u);
        sum += exp(psi.re) * wave;
    }
    return log_scale(beta, x, t) +
           log(sum * step / (kind == VV_PDF ? VV_PI : VV_PI * fabs(t)));
}
