/* A writer's end of reclamation: its queue, and the back-pressure on it. */
#ifndef HBST_MEMORY_LANE_H
#define HBST_MEMORY_LANE_H

#include "memory/reclaimer.h"
#include "memory/thread.h"

struct lane {
    struct queue queue;
    struct reclaimer *reclaimer;
    int64_t backlog_limit;
    int64_t staged_bytes, staged_weight;
    int64_t unreported_weight; /* published, but not yet in the reclaimer's backlog */
    bool is_backed_up;         /* the writer owes a call to hbst_lane_attend */
    bool is_put_off;
    struct lane *next_put_off;
    int64_t seen_progress, seen_progress_at;
};

/* The lane of a seat, made at its first use. Returns NULL if memory is short. */
struct lane *hbst_lane_open(struct reclaimer *reclaimer, uint32_t seat, int64_t backlog_limit);

/* Staged items are all of one account. Returns false if memory is short. */
bool hbst_lane_stage(struct lane *lane, struct retired item);
void hbst_lane_unstage(struct lane *lane);
void hbst_lane_publish(struct lane *lane, struct account *account);

/*
 * Cuts the reclaimer's nap short, and delays the caller for a bounded time while the reclaimer is
 * far behind but moving. Under hbst_read_lock both are put off. (Even the first: the reclaimer may
 * take over the caller's core, and liburcu sleeps 10 ms on a reader that does not leave at once.)
 */
void hbst_lane_attend(struct lane *lane);
void hbst_lanes_attend_put_off(struct seat *seat);

#endif
