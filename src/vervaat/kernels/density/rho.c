/* rho is the density at beta = 1, over its value on [0, 1]. It is wanted so often, and so
 * far out, that it has a table of its own. As in taylor.c, u rho'(u) = -rho(u - 1) gives
 * each series but its constant term, and u rho(u) = the integral from u - 1 to u gives
 * that. */
#include "rho.h"

#include "quarters.h"

#define ZERO_FROM 134 /* rho is 0 from here */
#define UNIT 0x1p-200 /* of the table, which so stays clear of subnormals */

static vv_quarter series[4 * ZERO_FROM];

static void solve(void)
{
    for (int i = 0; i < 4; i++)
        series[i][0] = 1 / UNIT;
    for (int i = 4; i < 4 * ZERO_FROM; i++) {
        double *c = series[i], u = vv_quarter_middle(i);
        for (int j = 0; j + 1 < VV_QUARTER_TERMS; j++)
            c[j + 1] = -(series[i - 4][j] + j * c[j]) / ((j + 1) * u);
        double integral = 0;
        for (int back = 0; back < 4; back++)
            integral += vv_quarter_integral(series[i - back - 1], 0.125) -
                        vv_quarter_integral(series[i - back], -0.125);
        c[0] = integral / (u - 0.125);
    }
}

double vv_rho(double u)
{
    static vv_once once = VV_ONCE_INIT;
    if (!(u > 1 && u < ZERO_FROM))
        return isnan(u) ? u : u >= 0 && u <= 1;
    vv_call_once(&once, solve);
    return UNIT * vv_by_quarters((const vv_quarter *)series, u);
}
