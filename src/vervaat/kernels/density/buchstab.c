/* Buchstab's function: u omega(u) = 1 on [1, 2], and then (u omega(u))' = omega(u - 1). */
#include "rho.h"

#include "quarters.h"

/* From here omega is its limit exp(-gamma): they differ by less than rho(u - 1) / u. */
#define SETTLED 16
#define LIMIT 0.56145948356688517

static vv_quarter series[4 * SETTLED];

static void solve(void)
{
    double product = 1; /* u omega(u) */
    for (int i = 4; i < 4 * SETTLED; i++) {
        const double *before = series[i - 4];
        double *c = series[i], u = vv_quarter_middle(i);
        product -= vv_quarter_integral(before, -0.125);
        c[0] = product / u;
        for (int j = 1; j < VV_QUARTER_TERMS; j++)
            c[j] = (before[j - 1] / j - c[j - 1]) / u;
        product += vv_quarter_integral(before, 0.125);
    }
}

double vv_buchstab_omega(double u)
{
    static vv_once once = VV_ONCE_INIT;
    if (!(u > 2 && u < SETTLED))
        return u >= SETTLED ? LIMIT : u < 1 ? 0 : 1 / u;
    vv_call_once(&once, solve);
    return vv_by_quarters((const vv_quarter *)series, u);
}
