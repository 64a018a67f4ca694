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

vv_array *vv_array_line(vv_array *array, const double *data, size_t n, ptrdiff_t stride)
{
    vv_array_init(array, (void *)data, sizeof *data);
    vv_array_add_axis(array, (ptrdiff_t)n, stride);
    return array;
}

size_t vv_array_span(const vv_array *array, char **lowest)
{
    size_t bytes = array->itemsize;
    *lowest = array->data;
    for (int axis = 0; axis < array->ndim; axis++) {
        ptrdiff_t reach = (array->shape[axis] - 1) * array->strides[axis];
        *lowest += VV_MIN(reach, 0);
        bytes += (size_t)VV_MAX(reach, -reach);
    }
    return bytes;
}

typedef enum { READ, WRITE, WRITE_FLOATS } transfer;

VV_INLINE void copy_run(char *element, ptrdiff_t stride, size_t n, double *values,
                        transfer kind)
{
    for (ptrdiff_t i = 0; i < (ptrdiff_t)n; i++) {
        if (kind == READ)
            memcpy(values + i, element + i * stride, sizeof(double));
        else if (kind == WRITE)
            memcpy(element + i * stride, values + i, sizeof(double));
        else
            memcpy(element + i * stride, &(float){(float)values[i]}, sizeof(float));
    }
}

/* Divide once to find the first element. Then count, as the last axis may be short. */
VV_INLINE void copy(const vv_array *array, size_t start, size_t n, double *values,
                    transfer kind)
{
    const ptrdiff_t *shape = array->shape, *strides = array->strides;
    const ptrdiff_t packed = kind == WRITE_FLOATS ? sizeof(float) : sizeof(double);
    ptrdiff_t index[VV_MAX_NDIM], offset = 0;
    int last = array->ndim - 1;
    for (int axis = last; axis >= 0; start /= (size_t)shape[axis--])
        offset += strides[axis] * (index[axis] = (ptrdiff_t)(start % (size_t)shape[axis]));

    for (size_t run; (run = VV_MIN(n, (size_t)(shape[last] - index[last]))) > 0; n -= run) {
        if (strides[last] == packed && run > 16) /* a constant stride vectorises */
            copy_run(array->data + offset, packed, run, values, kind);
        else
            copy_run(array->data + offset, strides[last], run, values, kind);
        values += run;
        offset -= index[last] * strides[last];
        index[last] = 0;
        for (int axis = last - 1; axis >= 0; axis--) {
            offset += strides[axis];
            if (++index[axis] < shape[axis])
                break;
            offset -= shape[axis] * strides[axis];
            index[axis] = 0;
        }
    }
}

void vv_array_read(const vv_array *array, size_t start, size_t n, double *values)
{
    copy(array, start, n, values, READ);
}

void vv_array_write(const vv_array *array, size_t start, size_t n, const double *values)
{
    if (array->itemsize == sizeof(float))
        copy(array, start, n, (double *)values, WRITE_FLOATS);
    else
        copy(array, start, n, (double *)values, WRITE);
}
