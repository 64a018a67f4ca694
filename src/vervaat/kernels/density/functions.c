#include "functions.h"

#include "methods.h"

static int evaluate(vv_law **law, int function, double x, double beta, double *result)
{
    if (function == VERVAAT_RHO_ || function == VERVAAT_OMEGA_) {
        *result = function == VERVAAT_RHO_ ? vv_rho(x) : vv_buchstab_omega(x);
        return VERVAAT_OK;
    }
    *result = NAN;
    if (!vv_is_valid(beta, VV_DENSITY))
        return VERVAAT_OK;
    VV_TRY(vv_law_at(law, beta));
    if (function ==
        VERVAAT_LOG_RHO_) /* the density at beta = 1, over its value on [0, 1] */
        *result = 0 <= x && x <= 1 ? 0 : vv_log_pdf(*law, x) + VV_EULER;
    else if (function >= VERVAAT_PPF_)
        *result = vv_quantile(*law, beta, x, function == VERVAAT_PPF_ ? VV_CDF : VV_SF);
    else /* each kind is followed by its logarithm */
        *result = vv_value(*law, x, (vv_kind)(function / 2), function % 2);
    return VERVAAT_OK;
}

int vv_evaluate_many(int function, size_t n, char *const *data, const ptrdiff_t *strides,
                     vv_watch *watch)
{
#define AT(operand) (*(double *)(data[operand] + i * strides[operand]))
    vv_law *law = NULL;
    int status = VERVAAT_OK, inputs = vv_inputs_of(function);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)n && status == VERVAAT_OK; i++) {
        if (inputs == 3)
            AT(3) = vv_semismooth(AT(0), AT(1), AT(2));
        else
            status = evaluate(&law, function, AT(0), inputs == 2 ? AT(1) : 1, &AT(inputs));
        if (status == VERVAAT_OK && i % 64 == 63)
            status = vv_watch_check(watch);
    }
    vv_return(law);
    return status;
}

double vv_evaluate(int function, double x, double beta)
{
    vv_law *law = NULL;
    double result;
    evaluate(&law, function, x, beta, &result);
    vv_return(law);
    return result;
}
