/* What the reclaimers do when the process forks, and when its main thread ends before it does. */
#ifndef HBST_RECLAIM_FORK_H
#define HBST_RECLAIM_FORK_H

/* Does nothing on any other thread. */
void hbst_watch_main_thread(void);

#endif
