/* A block of draws by rejection, with a table or without. */
#include "../sampler.h"
#include "hat.h"

int vv_by_table(vv_sampler *s, const vv_table *table, size_t n, double *out)
{
    if (s->law.beta != table->beta)
        VV_TRY(vv_law_set(&s->law, table->beta));
    uint16_t *misses = s->scratch.misses;
    size_t missed = s->path->draw_strips(table->edge + table->first_strip, table->strips,
                                         &s->lanes, n, out, misses);
    for (size_t i = 0; i < missed; i++)
        VV_TRY(vv_table_remainder(table, &s->law, &s->lanes.spare, out + misses[i]));
    return VERVAAT_OK;
}

int vv_by_hat(vv_sampler *s, const double *beta, size_t step, double least, size_t n,
              double *out)
{
    vv_hat hat = {0};
    for (size_t i = 0, drawn = 0; i < n; i++, beta += step) {
        if (*beta < least)
            continue;
        if (drawn == 0 || *beta != s->law.beta) {
            VV_TRY(vv_law_set(&s->law, *beta));
            hat = vv_hat_for(*beta);
        }
        VV_TRY(vv_hat_draw(&hat, &s->law, &s->lanes.spare, out + i));
        if (++drawn % 16 == 0)
            VV_TRY(vv_watch_check(s->watch));
    }
    return VERVAAT_OK;
}

int vv_one_by_hat(vv_stream *stream, double beta, double *out)
{
    vv_law law = {0};
    VV_TRY(vv_law_set(&law, beta));
    vv_hat hat = vv_hat_for(beta);
    int status = vv_hat_draw(&hat, &law, stream, out);
    vv_law_free(&law);
    return status;
}
