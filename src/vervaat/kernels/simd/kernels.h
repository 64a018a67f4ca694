/* Compiles every kernel over the layer that the including file has just defined. */
#include "elementary.h"
#include "streams.h"

#include "../cftp/lanes.h"
#include "../rejection/strips_lanes.h"

const vv_path PATH = {PATH_NAME, draw_pieces, draw_strips};
