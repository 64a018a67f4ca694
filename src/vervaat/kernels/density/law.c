#include "methods.h"

#define EULER 0.5772156649015329
#define LN_2 0.6931471805599453

/* gamma + log Gamma(1 + beta) / beta, whose two terms cancel at small beta. */
static double shift_of(double beta)
{
    static const double ZETA_OVER_N[11] = {
        /* n = 2, 3, ... */
        0.8224670334241132, 0.40068563438653143, 0.27058080842778454, 0.20738555102867398,
        0.1695571769974082, 0.1440498967688461,  0.12550966952474304, 0.11133426586956469,
        0.1000994575127818, 0.09095401714582904, 0.083353840546109};
    if (beta > 0.05)
        return EULER + lgamma(1 + beta) / beta;
    double sum = 0;
    for (int i = 10; i >= 0; i--)
        sum = ZETA_OVER_N[i] - beta * sum;
    return beta * sum;
}

int vv_law_set(vv_law *law, double beta)
{
    if (beta < VV_TAYLOR_MAX_BETA) {
        if (law->taylor == NULL && (law->taylor = vv_taylor_new()) == NULL)
            return VERVAAT_NO_MEMORY;
        vv_taylor_reset(law->taylor);
    }
    law->beta = beta;
    law->middle = fmax(floor(beta), 1);
    law->shift = shift_of(beta);
    law->density.count = law->tail.count = 0;
    return VERVAAT_OK;
}

void vv_law_free(vv_law *law) { free(law->taylor); }

/* F(x) = (x / e^shift)^beta holds on [0, 1]. Beyond, it is off by a factor of about
 * exp(-beta E1(beta / x)), which up to beta / 36 is below the rounding of log F. */
static bool is_power_law(const vv_law *law, double x)
{
    return x <= 1 || 36 * x <= law->beta;
}

static double power_law_log_cdf(const vv_law *law, double x)
{
    return law->beta * (log(x) - law->shift);
}

/* log(1 - e^a), for a <= 0. */
static double log_complement(double a)
{
    return a > -LN_2 ? log(-expm1(a)) : log1p(-exp(a));
}

static double by_best_method(vv_law *law, double x, vv_kind kind)
{
    if (law->beta < VV_TAYLOR_MAX_BETA && x < VV_TAYLOR_MAX_X)
        return vv_by_taylor(law, x, kind);
    double t = vv_saddle_point(law->beta, x);
    if (t > 0 && t * t > 32 * x)
        return vv_by_jumps(law->beta, x, t, kind);
    return vv_by_saddle(law->beta, x, t, kind);
}

double vv_log_pdf(vv_law *law, double x)
{
    if (isnan(x))
        return x;
    if (x < 0 || x == INFINITY)
        return -INFINITY;
    if (is_power_law(law, x)) {
        double beta = law->beta, power = beta == 1 ? 0 : (beta - 1) * log(x);
        return log(beta) + power - beta * law->shift;
    }
    double known = vv_panels_at(&law->density, x);
    return isnan(known) ? by_best_method(law, x, VV_PDF) : known;
}

double vv_log_tail(vv_law *law, double x)
{
    if (x < law->middle && is_power_law(law, x))
        return power_law_log_cdf(law, x);
    double known = vv_panels_at(&law->tail, x);
    return isnan(known) ? by_best_method(law, x, x < law->middle ? VV_CDF : VV_SF) : known;
}

double vv_probability(vv_law *law, double x, vv_kind kind, bool logarithm)
{
    if (isnan(x))
        return x;

    /* Find the log of one tail, then take its complement if the other was asked for. */
    vv_kind found = x < law->middle ? VV_CDF : VV_SF;
    double log_p = x <= 0 || x == INFINITY ? -INFINITY : vv_log_tail(law, x);
    if (found == kind)
        return logarithm ? log_p : exp(log_p);
    if (!logarithm)
        return log_p < -0.5 ? 1 - exp(log_p) : -expm1(log_p); /* exp is quicker */
    if (found == VV_CDF && log_p > -1e-300) /* sf = -log cdf, which may have underflowed */
        return log(law->beta) + log(law->shift - log(x));
    return log_complement(log_p) + 0.0; /* never -0.0 */
}
