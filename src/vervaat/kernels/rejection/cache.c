/* The most recently used tables. A table depends on beta alone, so what the cache holds
 * can change the time that a call takes, but never its draws. */
#include "table.h"

#include "../support/mutex.h"

#define SLOTS 16

typedef struct {
    vv_table table; /* first, so that its address is the entry's */
    int users;      /* borrowers, and the cache itself */
} entry;

static vv_mutex mutex = VV_MUTEX_INIT;
static entry *slots[SLOTS]; /* the most recent first */

#ifdef _WIN32
static void guard_against_forks(void) {}
#else
static void lock(void) { vv_lock(&mutex); }
static void unlock(void) { vv_unlock(&mutex); }
static void register_handlers(void) { pthread_atfork(lock, unlock, unlock); }

/* A child must not inherit the mutex from a thread that it does not have. */
static void guard_against_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_handlers);
}
#endif

/* Put `first` at the front, in place of slot i. Returns what was there. */
static entry *promote(int i, entry *first)
{
    entry *displaced = slots[i];
    memmove(slots + 1, slots, i * sizeof *slots);
    slots[0] = first;
    return displaced;
}

static entry *find(double beta)
{
    entry *found = NULL;
    vv_lock(&mutex);
    for (int i = 0; i < SLOTS && slots[i] != NULL && found == NULL; i++) {
        if (slots[i]->table.beta == beta) {
            found = promote(i, slots[i]);
            found->users++;
        }
    }
    vv_unlock(&mutex);
    return found;
}

static int build(double beta, entry **built)
{
    vv_law law = {0};
    entry *e = malloc(sizeof *e);
    int status = e == NULL ? VERVAAT_NO_MEMORY : vv_law_set(&law, beta);
    if (status == VERVAAT_OK)
        status = vv_table_build(&e->table, &law);
    vv_law_free(&law);
    if (status != VERVAAT_OK) {
        free(e);
        return status;
    }
    e->users = 2;
    vv_lock(&mutex);
    entry *oldest = promote(SLOTS - 1, e);
    vv_unlock(&mutex);
    vv_table_return((const vv_table *)oldest);
    *built = e;
    return VERVAAT_OK;
}

int vv_table_borrow(double beta, const vv_table **table)
{
    guard_against_forks();
    entry *e = find(beta);
    if (e == NULL)
        VV_TRY(build(beta, &e));
    *table = &e->table;
    return VERVAAT_OK;
}

void vv_table_return(const vv_table *table)
{
    entry *e = (entry *)table;
    if (e == NULL)
        return;
    vv_lock(&mutex);
    bool last = --e->users == 0;
    vv_unlock(&mutex);
    if (last)
        free(e);
}
