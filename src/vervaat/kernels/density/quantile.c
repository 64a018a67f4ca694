/* Quantiles, by Newton's method on the log of the smaller tail, kept inside a bracket. */
#include "law.h"

/* Cornish and Fisher's expansion, on a normal quantile that is good to two digits. */
static double first_guess(double beta, double log_p, vv_kind kind)
{
    double r = sqrt(-2 * log_p);
    double z = r - (2.30753 + 0.27061 * r) / (1 + r * (0.99229 + 0.04481 * r));
    double x = beta + (kind == VV_SF ? z : -z) * sqrt(beta / 2) + (z * z - 1) / 9;
    return VV_MAX(x, 1.125);
}

double vv_quantile(vv_law *law, double p, vv_kind kind)
{
    if (!(p >= 0 && p <= 1))
        return NAN;
    if (p > 0.5) {
        p = 1 - p;
        kind = kind == VV_CDF ? VV_SF : VV_CDF;
    }
    if (p == 0)
        return kind == VV_CDF ? 0 : INFINITY;

    /* On [0, 1] the cdf is a power. */
    double target = log(p);
    double log_x = (kind == VV_CDF ? target : log1p(-p)) / law->beta + law->shift;
    if (log_x <= 0)
        return exp(log_x);

    /* The last step squares the miss, unless it is near a cusp, which beta < 1 has. */
    double enough = law->beta >= 1 ? 1e-8 : -1e-13 * target;
    double low = 1, high = INFINITY, x = first_guess(law->beta, target, kind);
    for (;;) {
        double log_tail = vv_probability(law, x, kind, true), miss = log_tail - target;
        double step = (kind == VV_SF ? miss : -miss) * exp(log_tail - vv_log_pdf(law, x));
        if (fabs(miss) <= enough || fabs(step) <= 0x1p-52 * x)
            return VV_MAX(x + step, 1);

        if (step > 0)
            low = x;
        else
            high = x;
        double limit = VV_MIN(high, 2 * x);
        x = low < x + step && x + step < limit ? x + step : (low + limit) / 2;
        if (x == low || x == high)
            return x;
    }
}
