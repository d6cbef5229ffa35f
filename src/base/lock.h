/* Holding a mutex until the end of the block. */
#ifndef BASE_LOCK_H
#define BASE_LOCK_H

#include <glib.h>

#define lock_for_block(mutex) g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(mutex)

#endif
