/* The saddle point's expansion, in Temme's uniform manner. With v = log(x / beta),
 *     f(x)  = phi(u) A / sqrt(beta),
 *     sf(x) = Q(u) + phi(u) B / sqrt(beta),     u = sqrt(beta) eta(v),
 * where phi and Q are the normal density and sf. A and B are smooth in v and 1 / beta, so
 * one table of polynomials serves every beta. Error: about 2e-14 in the log. */
#include "expansion.h"

#include "expansion_fit.h"

#define CELLS VV_EXPANSION_CELLS
#define TERMS VV_EXPANSION_TERMS
#define ROOT_HALF 0.7071067811865476
#define PHI_AT_0 0.3989422804014327

_Static_assert(sizeof ETA == CELLS * TERMS * sizeof(double), "the fit has another shape");

void vv_expansion_set(vv_expansion *e, double beta)
{
    e->beta = beta;
    e->root = sqrt(beta);
    e->summed = 0;
}

bool vv_expansion_serves(double beta, double x)
{
    return beta >= MIN_BETA && x >= MIN_X && x > LOWEST_RATIO * beta &&
           x < HIGHEST_RATIO * beta;
}

/* A or B in one cell, at this beta: a polynomial in v alone. */
static const double *row_for(vv_expansion *e, bool tail, int cell)
{
    int index = tail * CELLS + cell;
    double *row = e->rows[index];
    if (!(e->summed >> index & 1)) {
        const double(*c)[TERMS] = A_AND_B[tail][cell];
        double inverse = 1 / e->beta;
        for (int j = 0; j < TERMS; j++) {
            double sum = c[BETA_TERMS - 1][j];
            for (int n = BETA_TERMS - 2; n >= 0; n--)
                sum = sum * inverse + c[n][j];
            row[j] = sum;
        }
        e->summed |= 1u << index;
    }
    return row;
}

/* Q(u) / phi(u), for u >= 30. */
static double mills_ratio(double u)
{
    double w = 1 / (u * u);
    return (1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w * (1 - 11 * w)))))) /
           u;
}

double vv_by_expansion(vv_expansion *e, double x, vv_kind kind, bool logarithm)
{
    double v = log1p((x - e->beta) / e->beta);
    int cell = VV_MIN((int)(v - LOWEST_V), CELLS - 1);
    double offset = v - (LOWEST_V + 0.5 + cell);
    double u = e->root * v * vv_polynomial(ETA[cell], TERMS, offset), power = -u * u / 2;
    double factor =
        vv_polynomial(row_for(e, kind != VV_PDF, cell), TERMS, offset) / e->root;

    if (kind == VV_CDF) {
        u = -u;
        factor = -factor;
    }
    if (kind != VV_PDF) {
        if (u < 30) {
            double p = erfc(u * ROOT_HALF) / 2 + PHI_AT_0 * factor * exp(power);
            return logarithm ? log(p) : p;
        }
        factor += mills_ratio(u);
    }
    return logarithm ? power + log(PHI_AT_0 * factor) : PHI_AT_0 * factor * exp(power);
}
