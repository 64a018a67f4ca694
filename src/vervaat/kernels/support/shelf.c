#include "shelf.h"

/* Lock a slot that holds `beta`, or else the oldest free one. Returns -1 if none is. */
static int lock_slot(vv_shelf *shelf, double beta)
{
    for (int i = 0; i < VV_SHELF_SLOTS; i++)
        if (shelf->betas[i] == beta && vv_try_lock(shelf->mutexes + i))
            return i;
    for (unsigned turn = 0, oldest = shelf->oldest; turn < VV_SHELF_SLOTS; turn++) {
        unsigned i = (oldest + turn) % VV_SHELF_SLOTS;
        if (vv_try_lock(shelf->mutexes + i)) {
            shelf->betas[i] = beta;
            shelf->oldest = i + 1;
            return (int)i;
        }
    }
    return -1;
}

static vv_loan *new_workspace(size_t bytes, vv_mutex *mutex)
{
    vv_loan *loan = malloc(bytes);
    if (loan != NULL)
        *loan = (vv_loan){NAN, mutex};
    else if (mutex != NULL)
        vv_unlock(mutex);
    return loan;
}

void *vv_borrow(vv_shelf *shelf, double beta, size_t bytes)
{
    int i = lock_slot(shelf, beta);
    if (i < 0)
        return new_workspace(bytes, NULL);
    vv_loan *loan = shelf->workspaces[i];
    if (loan == NULL && (loan = new_workspace(bytes, shelf->mutexes + i)) != NULL)
        shelf->workspaces[i] = loan;
    return loan;
}

void vv_return(void *workspace)
{
    vv_loan *loan = workspace;
    if (loan != NULL && loan->mutex != NULL)
        vv_unlock(loan->mutex);
    else
        free(loan);
}
