/* One perfect draw, for calls too short to fill the lanes. The call stack holds its past:
 * going in is the backward pass, and coming out is the forward pass. The chance of a deep
 * past falls geometrically, so the stack stays small with no limit set on it. */
#include "../sampler.h"
#include "../simd/scalar.h"
#include "../simd/words.h"
#include "steps.h"

/* X just after the step that the walk at D and the uniform U drive. */
static double half_after(vv_stream *s, double D, double U)
{
    double W2 = whole_power(vv_uniform(s), VV_HALF), W1 = whole_power(U, VV_HALF);
    if (!does_not_coalesce(W1, D))
        return W2;
    D = backward_step(vv_word(s), D, floor_of(NULL, VV_HALF), &U);
    return phi(half_after(s, D, U), W1, W2);
}

static double fraction_after(vv_stream *s, double D, double U, double exponent)
{
    double W2 = pow(vv_uniform(s), exponent), earlier_U;
    if (!may_not_coalesce(U, D, exponent))
        return W2;
    D = backward_step(vv_word(s), D, floor_of(&exponent, VV_FRACTION), &earlier_U);
    return phi(fraction_after(s, D, earlier_U, exponent), pow(U, exponent), W2);
}

double vv_one_by_cftp(vv_stream *s, double beta)
{
    double total = 0, fraction = vv_fraction_in(beta), U;
    if (fraction > 0) {
        double exponent = vv_exponent_of(fraction);
        double D = geometric_start(vv_word(s), floor_of(&exponent, VV_FRACTION), s, &U);
        total = fraction_after(s, D, U, exponent);
    }

    /* Starting every half first lets each one's branch be settled at once. */
    double D[VV_SINGLY_MAX_WORK], first_U[VV_SINGLY_MAX_WORK];
    int halves = (int)vv_halves_in(beta);
    for (int i = 0; i < halves; i++)
        D[i] = geometric_start(vv_word(s), floor_of(NULL, VV_HALF), s, first_U + i);
    for (int i = 0; i < halves; i++)
        total += half_after(s, D[i], first_U[i]);
    return total;
}
