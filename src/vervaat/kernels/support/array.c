#include "array.h"

void vv_array_init(vv_array *array, void *data, size_t itemsize)
{
    array->data = data;
    array->itemsize = itemsize;
    array->ndim = 1;
    array->shape[0] = 1;
    array->strides[0] = (ptrdiff_t)itemsize;
}

void vv_array_add_axis(vv_array *array, ptrdiff_t length, ptrdiff_t stride)
{
    if (length == 1)
        return;
    /* Merge it with the axis before where that changes nothing, to make runs long. */
    int last = array->ndim - 1;
    if (array->shape[last] == 1 || array->strides[last] == length * stride) {
        array->shape[last] *= length;
    } else {
        last = array->ndim++;
        array->shape[last] = length;
    }
    array->strides[last] = stride;
}

double *vv_array_as_doubles(const vv_array *array)
{
    bool plain = array->itemsize == sizeof(double) && array->ndim == 1 &&
                 array->strides[0] == sizeof(double) &&
                 (uintptr_t)array->data % sizeof(double) == 0;
    return plain ? (double *)array->data : NULL;
}

/* Find an element, and cut *n down to those that follow it on the last axis. */
static char *locate(const vv_array *array, size_t index, size_t *n)
{
    size_t row = (size_t)array->shape[array->ndim - 1];
    *n = VV_MIN(*n, row - index % row);
    char *element = array->data;
    for (int axis = array->ndim - 1; axis >= 0; axis--) {
        element += (ptrdiff_t)(index % (size_t)array->shape[axis]) * array->strides[axis];
        index /= (size_t)array->shape[axis];
    }
    return element;
}

void vv_array_read(const vv_array *array, size_t start, size_t n, double *values)
{
    ptrdiff_t stride = array->strides[array->ndim - 1];
    for (size_t done = 0, run; (run = n - done) > 0; done += run) {
        const char *first = locate(array, start + done, &run);
        for (size_t i = 0; i < run; i++)
            memcpy(values + done + i, first + (ptrdiff_t)i * stride, sizeof(double));
    }
}

void vv_array_write(const vv_array *array, size_t start, size_t n, const double *values)
{
    ptrdiff_t stride = array->strides[array->ndim - 1];
    bool single = array->itemsize == sizeof(float);
    for (size_t done = 0, run; (run = n - done) > 0; done += run) {
        char *first = locate(array, start + done, &run);
        for (size_t i = 0; i < run; i++) {
            float rounded = (float)values[done + i];
            if (single)
                memcpy(first + (ptrdiff_t)i * stride, &rounded, sizeof(float));
            else
                memcpy(first + (ptrdiff_t)i * stride, values + done + i, sizeof(double));
        }
    }
}
