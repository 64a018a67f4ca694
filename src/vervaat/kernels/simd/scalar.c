/* The portable path. */
#include "path.h"

#define PATH vv_path_scalar
#define PATH_NAME "scalar"

#include "scalar.h"

#include "kernels.h"
