/* The ten public functions, by their numbers in vervaat_codes.h. A bad beta gives NaN. */
#ifndef VV_FUNCTIONS_H
#define VV_FUNCTIONS_H

#include "../support/watch.h"

/* x, beta and the result, with their strides in bytes, as a ufunc's loop gets them. */
int vv_evaluate_many(int function, size_t n, char *const data[3],
                     const ptrdiff_t strides[3], vv_watch *watch);

/* NaN also if there is no memory. */
double vv_evaluate(int function, double x, double beta);

#endif
