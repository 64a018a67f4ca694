#include "library.h"

#include "../simd/scalar.h"

/* When either runs out, all is forgotten. */
#define MAX_LAWS 320
#define MAX_BETAS 512

#define SLOT_BITS 11
#define SLOTS (1 << SLOT_BITS)

struct vv_library {
    vv_loan loan;
    int betas, laws;
    vv_law *shared, *own[MAX_LAWS];
    double beta[SLOTS];    /* a hash table, with 0 in the empty slots */
    uint16_t place[SLOTS]; /* in `own`, plus 1; or 0 if it was met only once */
};

static int open_library(vv_library **library)
{
    static vv_shelf shelf = VV_SHELF_INIT;
    vv_library *l = *library = vv_borrow(&shelf, 0, sizeof *l); /* any suits any beta */
    if (l == NULL)
        return VERVAAT_NO_MEMORY;
    if (isnan(l->loan.beta)) {
        vv_mutex *mutex = l->loan.mutex;
        memset(l, 0, sizeof *l);
        l->loan.mutex = mutex;
    }
    return VERVAAT_OK;
}

int vv_look_up(vv_library **library, double beta, vv_law **law)
{
    if (*library == NULL)
        VV_TRY(open_library(library));
    vv_library *l = *library;
    if (l->betas == MAX_BETAS || l->laws == MAX_LAWS) {
        memset(l->beta, 0, sizeof l->beta);
        l->betas = l->laws = 0;
    }

    uint64_t bits = bits_of(beta);
    size_t slot = (bits ^ bits >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS);
    while (l->beta[slot] != beta && l->beta[slot] != 0)
        slot = (slot + 1) % SLOTS;
    if (l->beta[slot] == 0) {
        VV_TRY(vv_own_law_at(&l->shared, beta));
        l->beta[slot] = beta, l->place[slot] = 0, l->betas++;
        *law = l->shared;
        return VERVAAT_OK;
    }
    if (l->place[slot] == 0) {
        VV_TRY(vv_own_law_at(l->own + l->laws, beta));
        l->place[slot] = (uint16_t)++l->laws;
    }
    *law = l->own[l->place[slot] - 1];
    return VERVAAT_OK;
}

void vv_close_library(vv_library *l, bool empty)
{
    if (l != NULL && (empty || l->loan.mutex == NULL)) { /* or it keeps them on the shelf */
        vv_free_law(l->shared);
        for (int i = 0; i < MAX_LAWS; i++)
            vv_free_law(l->own[i]);
        l->loan.beta = NAN; /* as when new */
    }
    vv_return(l);
}
