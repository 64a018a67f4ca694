/* The density by Taylor's method on x f'(x) = (beta - 1) f(x) - beta f(x - 1).
 *
 * Stepping rightward would lose the tail, so each interval (k - 1, k] is solved leftward
 * from f(k), which the integral equation k f(k) = beta * (integral of f over it) gives.
 * For beta <= 1 every term that is added is then positive, however small f gets.
 *
 * The series about a point converges only as far as k - 1, where f has a term in
 * (x - k + 1)^(beta + k - 2). So the interval is cut into panels that halve toward it.
 * Panel i has width c = 2^-i to its left, and holds f(k - 1 + c (1 - h)) as a series
 * in h. It serves up to h = 1/2, or to h = 1 if it is the last. */
#include "methods.h"

#define TERMS 96
#define INTERVALS 96 /* the sf just below VV_TAYLOR_MAX_X needs 16 or so beyond it */
#define PANELS 340   /* bounds the sum of panels_in, which is largest at tiny beta */

/* Series are scaled to about 2^500, so that terms smaller by a factor beta stay normal. */
#define HEADROOM 500

typedef struct {
    double (*panel)[TERMS];
    int panels;
    int exponent; /* f = F(1) 2^exponent * series */
    double size;  /* roughly the series' integral */
} interval;

struct vv_taylor {
    int solved;
    interval intervals[INTERVALS + 1];
    double pool[PANELS][TERMS];
};

vv_taylor *vv_taylor_new(void) { return malloc(sizeof(vv_taylor)); }

void vv_taylor_reset(vv_taylor *taylor) { taylor->solved = 0; }

/* Enough halvings to hide the singular term, or to reach the first double past k - 1.
 * Early intervals get two at least, against the cancellation that beta > 1 brings. */
static int panels_in(int k, double beta)
{
    double order = beta + VV_MAX(k - 2, 0);
    int halvings = order <= 1 ? 53 : (int)(56 / order) - 3;
    return 1 + VV_MAX(halvings, k <= 16 ? 2 : 0);
}

/* Solve interval k from `value` at its right end, with `gain` times the interval
 * `before` for beta f(x - 1). Returns the integral. */
static double sweep(interval *now, const interval *before, int k, double beta, double gain,
                    double value)
{
    static const double NOTHING[TERMS] = {0};
    double integral = 0, c = 1;
    for (int i = 0; i < now->panels; i++, c /= 2) {
        const double *delayed = k > 1 ? before->panel[i] : NOTHING;
        double reach = i + 1 < now->panels ? 0.5 : 1, ratio = c / (k - 1 + c);
        double *a = now->panel[i], term = value, power = 1, area = 0;
        value = 0;
        for (int j = 0; j < TERMS; j++, power *= reach) {
            double inverse = 1.0 / (j + 1);
            a[j] = term;
            value += term * power;
            area += term * power * inverse;
            term = (j + 1 - beta) * inverse * ratio * term +
                   gain * delayed[j] * inverse * ratio;
        }
        integral += c * reach * area;
    }
    return integral;
}

static void solve_next(vv_taylor *taylor, double beta)
{
    int k = ++taylor->solved, beta_exponent;
    double beta_mantissa = frexp(beta, &beta_exponent);
    interval *now = &taylor->intervals[k], *before = now - 1;
    now->panels = panels_in(k, beta);

    if (k == 1) { /* f(1) = beta F(1) */
        now->panel = taylor->pool;
        now->exponent = beta_exponent - HEADROOM;
        now->size = ldexp(beta_mantissa, HEADROOM);
        sweep(now, before, k, beta, 0, now->size);
        return;
    }
    int rescale = HEADROOM - ilogb(before->size);
    double gain = ldexp(beta_mantissa, rescale);
    now->panel = before->panel + before->panels;
    now->exponent = before->exponent + beta_exponent - rescale;

    /* f is f(k) (x / k)^(beta - 1), plus the solution that vanishes at k. The first has a
     * known integral, and a trial sweep finds that of the second. */
    now->size = sweep(now, before, k, beta, gain, 0);
    double at_k = beta * (now->size / (k * exp(beta * log1p(-1.0 / k))));
    sweep(now, before, k, beta, gain, at_k);
}

/* log f(k - 1 + s), for 0 < s <= 1. */
static double log_density(vv_law *law, int k, double s)
{
    while (law->taylor->solved < k)
        solve_next(law->taylor, law->beta);
    const interval *in = &law->taylor->intervals[k];

    int i = VV_MIN(VV_MAX(-1 - ilogb(s), 0), in->panels - 1), exponent;
    double h = 1 - ldexp(s, i), even = 0, odd = 0;
    for (int j = TERMS - 2; j >= 0; j -= 2) {
        even = even * (h * h) + in->panel[i][j];
        odd = odd * (h * h) + in->panel[i][j + 1];
    }
    double mantissa = frexp(even + h * odd, &exponent);
    return log(mantissa) + (exponent + in->exponent) * log(2.0) - law->beta * law->shift;
}

double vv_by_taylor(vv_law *law, double x, vv_kind kind)
{
    int k = (int)ceil(x);
    double s = x - (k - 1);
    if (kind == VV_PDF)
        return log_density(law, k, s);

    /* x f(x) = beta (F(x) - F(x - 1)) telescopes: beta F(x) is the sum of y f(y) over
     * y = x, x - 1, ..., and beta (1 - F(x)) is that over y = x + 1, x + 2, ... */
    int step = kind == VV_CDF ? -1 : 1;
    k += kind == VV_SF;
    double first = log_density(law, k, s), sum = k - 1 + s, term = sum;
    for (k += step; 1 <= k && k <= INTERVALS && term > 1e-16 * sum; k += step) {
        double y = k - 1 + s;
        double log_f = k > 1 ? log_density(law, k, s) : vv_log_pdf(law, y);
        sum += term = y * exp(log_f - first);
    }
    return first + log(sum) - log(law->beta);
}
