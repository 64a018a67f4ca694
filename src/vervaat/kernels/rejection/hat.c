/* For any t, f(x) = exp(K(t) - t x) f_t(x), where K is the cumulant function and f_t the
 * tilted density. So a bound on the peak of f_t puts a line above log f, at no cost in
 * evaluations. The hat is made of the three lines at t = 0 and t = -+2 / sqrt(beta). */
#include "hat.h"

#include "../density/methods.h"

/* The log of a bound on f_t. With b = beta min(1, e^t):
 *   - f_t is log-concave with variance >= b / 2, and so at most sqrt(2 / b);
 *   - its characteristic function is at most exp(-b Cin(u)) <= (1 + u^2 / 2)^(-b / 2) in
 *     modulus, and integrating that gives 1 / sqrt(pi (b - 2)). */
static double log_peak(double beta, double t)
{
    double b = t < 0 ? beta * exp(t) : beta;
    return VV_MARGIN - log(fmax(b / 2, VV_PI * (b - 2))) / 2;
}

/* Where the line for t meets the flat top. */
static double edge_for(double beta, double t, double log_top)
{
    return beta + (beta * vv_centred_cumulant(t) + (log_peak(beta, t) - log_top)) / t;
}

vv_hat vv_hat_for(double beta)
{
    double t = 2 / sqrt(beta), log_top = log_peak(beta, 0);
    vv_hat hat = {.left = vv_left_tail(fmax(edge_for(beta, -t, log_top), 0), log_top, t),
                  .right = {edge_for(beta, t, log_top), log_top, -t},
                  .log_top = log_top};
    hat.area[0] = vv_tail_area(&hat.left);
    hat.area[1] = hat.area[0] + exp(log_top) * (hat.right.edge - hat.left.edge);
    hat.area[2] = hat.area[1] + vv_tail_area(&hat.right);
    return hat;
}

int vv_hat_draw(const vv_hat *hat, vv_target *target, vv_stream *s, double *x)
{
    for (bool accept = false; !accept;) {
        double part = hat->area[2] * vv_uniform(s), log_hat = hat->log_top;
        if (part < hat->area[0])
            *x = vv_tail_propose(&hat->left, s, &log_hat);
        else if (part < hat->area[1])
            *x = hat->left.edge + (hat->right.edge - hat->left.edge) * vv_uniform(s);
        else
            *x = vv_tail_propose(&hat->right, s, &log_hat);
        VV_TRY(vv_accept(target, s, *x, log_hat, &accept));
    }
    return VERVAAT_OK;
}
