/* Quantiles, by Newton's method on the log of the smaller tail, kept inside a bracket. */
#include "law.h"

/* Cornish and Fisher's expansion, on Hastings's normal quantile (error 4.5e-4). */
static double first_guess(double beta, double log_p, vv_kind kind)
{
    double r = sqrt(-2 * log_p), deviation = sqrt(beta / 2);
    double z = r - (2.515517 + r * (0.802853 + r * 0.010328)) /
                       (1 + r * (1.432788 + r * (0.189269 + r * 0.001308)));
    z = kind == VV_SF ? z : -z;
    double x = beta + z * deviation + (z * z - 1) / 9;
    if (fabs(z) < 3 * deviation)
        x -= z * (5 * z * z + 1) / (1296 * deviation);
    return VV_MAX(x, 1.125);
}

/* log(tail / p) at x, and in *run how far x moves for each unit by which that falls. */
static double miss_at(vv_law *law, double x, double p, vv_kind kind, double *run)
{
    bool in_logs = p < 1e-20; /* plain values are quicker, but far out they underflow */
    double tail = vv_value(law, x, kind, in_logs), pdf = vv_value(law, x, VV_PDF, in_logs);
    *run = (kind == VV_SF ? 1 : -1) * (in_logs ? exp(tail - pdf) : tail / pdf);
    return in_logs ? tail - log(p) : log(tail / p);
}

double vv_quantile(vv_law *law, double beta, double p, vv_kind kind)
{
    if (!(p >= 0 && p <= 1))
        return NAN;
    if (p > 0.5) {
        p = 1 - p;
        kind = kind == VV_CDF ? VV_SF : VV_CDF;
    }
    if (p == 0)
        return kind == VV_CDF ? 0 : INFINITY;

    double log_p = log(p);
    double log_x = vv_invert_power_law(law, kind == VV_CDF ? log_p : log1p(-p));
    if (log_x <= 0)
        return exp(log_x);

    /* The last step squares the miss, unless it is near a cusp, which beta < 1 has. */
    double enough = beta >= 1 ? 1e-8 : -1e-13 * log_p;
    double low = 1, high = INFINITY, last_miss = INFINITY, last_run = 0;
    for (double x = first_guess(beta, log_p, kind);;) {
        double run, miss = miss_at(law, x, p, kind, &run), step = miss * run;
        if (fabs(miss) <= enough || fabs(step) <= 0x1p-52 * x)
            return VV_MAX(x + step, 1);

        /* Where f'' is bounded, the last two slopes give the curvature: a step is saved. */
        if (beta >= 2 && miss * miss * fabs(last_miss) < 1e-14 && miss != last_miss)
            return x + step - miss * miss / 2 * (run - last_run) / (miss - last_miss);
        last_miss = miss;
        last_run = run;

        if ((miss > 0) == (kind == VV_SF))
            low = x;
        else
            high = x;
        double limit = VV_MIN(high, 2 * x);
        x = low < x + step && x + step < limit ? x + step : (low + limit) / 2;
        if (!(low < x && x < high))
            return x;
    }
}
