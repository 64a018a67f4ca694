#include "fill.h"

int vv_check_betas(const vv_array *betas, int use, vv_watch *watch, double *bad)
{
    /* An axis that was broadcast need be read only once. */
    vv_array distinct;
    vv_array_init(&distinct, betas->data, sizeof(double));
    size_t size = 1;
    for (int axis = 0; axis < betas->ndim; axis++) {
        ptrdiff_t length = betas->shape[axis], stride = betas->strides[axis];
        length = stride == 0 ? VV_MIN(length, 1) : length;
        vv_array_add_axis(&distinct, length, stride);
        size *= (size_t)length;
    }

    double run[512], least, most;
    for (size_t start = 0, n; (n = VV_MIN(size - start, VV_COUNT(run))) > 0; start += n) {
        vv_array_read(&distinct, start, n, run);
        vv_current_path->find_range(run, n, &least, &most);
        if (!vv_is_valid(*bad = least, use) || !vv_is_valid(*bad = most, use))
            return VERVAAT_BAD_BETA;
        if ((start + n) % (1 << 16) == 0)
            VV_TRY(vv_watch_check(watch));
    }
    return VERVAAT_OK;
}

VV_INLINE int check_call(const bitgen_t *bitgen, int method, size_t n, const double *out)
{
    if (bitgen == NULL || (out == NULL && n > 0))
        return VERVAAT_BAD_POINTER;
    bool known = method >= VERVAAT_AUTO && method <= VERVAAT_REJECTION;
    return known ? VERVAAT_OK : VERVAAT_BAD_METHOD;
}

int vv_fill_strided(bitgen_t *bitgen, const double *beta, size_t betas,
                    ptrdiff_t beta_stride, int method, size_t n, double *out,
                    ptrdiff_t out_stride)
{
    VV_TRY(check_call(bitgen, method, n, out));
    if (beta == NULL && betas > 0)
        return VERVAAT_BAD_POINTER;

    vv_job job;
    vv_array line;
    vv_watch never = {0};
    job.beta = 0;
    job.betas = NULL;
    if (betas == 1) {
        memcpy(&job.beta, beta, sizeof job.beta);
        VV_TRY(vv_is_valid(job.beta, method) ? VERVAAT_OK : VERVAAT_BAD_BETA);
    } else {
        job.betas = vv_array_line(&line, beta, betas, beta_stride);
        VV_TRY(vv_check_betas(job.betas, method, &never, &(double){0}));
    }
    if (n == 0)
        return VERVAAT_OK;

    job.key = vv_key_stream(bitgen);
    job.first_block = 0;
    job.payments = NULL;
    job.method = method;
    job.size = n;
    vv_array_line(&job.out, out, n, out_stride);
    int status = vv_job_start(&job);
    if (status == VERVAAT_OK)
        status = vv_job_work(&job, &never);
    vv_job_finish(&job);
    return status;
}

int vv_fill(bitgen_t *bitgen, double beta, int method, size_t n, double *out)
{
    if (n == 0 || !vv_is_valid(beta, method) || !vv_goes_singly(beta, method, n))
        return vv_fill_strided(bitgen, &beta, 1, 0, method, n, out, sizeof *out);
    VV_TRY(check_call(bitgen, method, n, out));
    vv_stream key = vv_key_stream(bitgen);
    return vv_draw_singly(&key, beta, method, n, out);
}
