/* Where one way of drawing gives way to another. Each was measured on AVX2. They decide
 * which words a draw uses, so they must be the same on every path. */
#ifndef VV_THRESHOLDS_H
#define VV_THRESHOLDS_H

/* Above this, "auto" and "rejection" use the normal map. Its density is within
 * 1.6% of the normal's here, and no fit is within 10% at beta = 2. The paper's algorithm
 * costs about 1.2 gamma variates here, and ever more beyond. */
#define VV_MAP_ABOVE 4

/* Up to that beta, "rejection" builds a table for this many draws or more at a scalar
 * beta. A loop at one beta then soon repays it. Other calls split beta. */
#define VV_TABLE_MIN_SIZE 1024

/* Below this beta strips cover too little, and a perfect draw is quicker than a table's. */
#define VV_TABLE_MIN_BETA 0.0625

/* A call goes one draw at a time up to this much work, as setting up the lanes costs as
 * much. A draw by rejection counts 1, and a perfect one, or part of one, 1 + 2 beta. */
#define VV_SINGLY_MAX_WORK 12

/* From this many draws at one beta, each gets its halves in rounds, which add in place.
 * Below, filling up each round's last row wastes more than dealing the halves out costs. */
#define VV_ROUNDS_MIN_SIZE 16

/* From this many draws with random payments, each step of the staircase fills the lanes by
 * itself. Below, several steps go side by side. */
#define VV_STEPWISE_MIN_SIZE 48

#endif
