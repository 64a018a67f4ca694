/* A mutex that needs no clean-up, and a call that is made once: on POSIX and Windows. */
#ifndef VV_MUTEX_H
#define VV_MUTEX_H

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
typedef SRWLOCK vv_mutex;
#define VV_MUTEX_INIT SRWLOCK_INIT
#define vv_lock AcquireSRWLockExclusive
#define vv_try_lock TryAcquireSRWLockExclusive
#define vv_unlock ReleaseSRWLockExclusive

typedef INIT_ONCE vv_once;
#define VV_ONCE_INIT INIT_ONCE_STATIC_INIT
static inline void vv_call_once(vv_once *once, void (*function)(void))
{
    BOOL pending;
    if (InitOnceBeginInitialize(once, 0, &pending, NULL) && pending) {
        function();
        InitOnceComplete(once, 0, NULL);
    }
}
#else
#include <pthread.h>
typedef pthread_mutex_t vv_mutex;
#define VV_MUTEX_INIT PTHREAD_MUTEX_INITIALIZER
#define vv_lock pthread_mutex_lock
#define vv_try_lock(mutex) (pthread_mutex_trylock(mutex) == 0)
#define vv_unlock pthread_mutex_unlock

typedef pthread_once_t vv_once;
#define VV_ONCE_INIT PTHREAD_ONCE_INIT
#define vv_call_once pthread_once
#endif

#endif
