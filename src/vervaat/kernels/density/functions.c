#include "functions.h"

#include "methods.h"

/* rho is the density at beta = 1, over its value on [0, 1]. */
static double rho(vv_law *law, double u, bool logarithm)
{
    if (0 <= u && u <= 1)
        return !logarithm;
    return logarithm ? vv_log_pdf(law, u) + VV_EULER
                     : vv_value(law, u, VV_PDF, false) * 1.781072417990198;
}

static int evaluate(vv_law **law, int function, double x, double beta, double *result)
{
    *result = NAN;
    if (!vv_is_valid(beta, VV_DENSITY))
        return VERVAAT_OK;
    VV_TRY(vv_law_at(law, beta));
    if (function >= VERVAAT_RHO_)
        *result = rho(*law, x, function == VERVAAT_LOG_RHO_);
    else if (function >= VERVAAT_PPF_)
        *result = vv_quantile(*law, beta, x, function == VERVAAT_PPF_ ? VV_CDF : VV_SF);
    else /* each kind is followed by its logarithm */
        *result = vv_value(*law, x, (vv_kind)(function / 2), function % 2);
    return VERVAAT_OK;
}

int vv_evaluate_many(int function, size_t n, char *const data[3],
                     const ptrdiff_t strides[3], vv_watch *watch)
{
    vv_law *law = NULL;
    int status = VERVAAT_OK;
    for (ptrdiff_t i = 0; i < (ptrdiff_t)n && status == VERVAAT_OK; i++) {
        double x = *(double *)(data[0] + i * strides[0]);
        double beta = *(double *)(data[1] + i * strides[1]);
        status = evaluate(&law, function, x, beta, (double *)(data[2] + i * strides[2]));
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
