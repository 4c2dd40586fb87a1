/* SPDX-License-Identifier: MIT */

/*
 * Snapshots and commits, over an abstract tree of two keys: posts, records and the notice.
 *
 * Each key has a word of its own, which may get an old value back, as a link can. Freezing it makes
 * every thread fail that has loaded it; replacing the frozen node is left to wide.pml. The model
 * keeps the truth beside the tree, and changes it where an update or a commit takes effect.
 */

/* Who takes part. scripts/spin says which are left to its long form. */
#define SNAPSHOT_AND_TWO_WRITERS 1
#define SNAPSHOT_AND_ONE_KEY 2
#define SNAPSHOT_COMMIT_AND_WRITER 3
#define COMMIT_WRITER_AND_READER 4
#define TWO_COMMITS_AND_A_READER 5
#define TWO_SNAPSHOTS_AND_ONE_KEY 6
#define TWO_COMMITS_AND_A_WRITER 7
#define TWO_SNAPSHOTS_AND_A_WRITER 8
#define COMMIT_AND_A_LATE_HELPER 9
#define SNAPSHOT_AND_COMMIT 10
#define WRITER_BESIDE_A_COMMIT 11 /* of key 0 alone, and under a snapshot */

/* Rules to break. */
#define LOOK_BEFORE_POST 1
#define WRITER_LEAVES_SNAPSHOT_UNREADY 2
#define STALE_VALUE_RECORDED 3
#define NEWEST_RECORDED_FIRST 4
#define RECORDS_READ_FIRST 5
#define SNAPSHOT_OF_HALF_A_COMMIT 6
#define DECISION_NOT_POSTED 7
#define COMMIT_NOT_MADE_READY 8
#define LATE_HELPER_NOT_FROZEN 9
#define LATE_HELPER_STORES_OLD_VALUE 10
#define GET_IGNORES_COMMIT 11
#define NOTICE_NOT_READ_AGAIN 12
#define COMMIT_NOT_HELPED 13

#define THREADS 4
#define ME (_pid - 1)
#define ABSENT 0
#define NONE 7
#define PAIR(first, second) (1 << (4 * (first) + (second)))

/* Words 0 and 1 are the keys', and 2 and 3 the statuses of commits 0 and 1. */
#define STATUS_OF(commit) (2 + (commit))
#define UNDECIDED 0
#define SUCCEEDED 1
#define FAILED 2

/* The notice counts the commits that are over, or else names the present one. */
#define NOTICE_OF(commit) (4 + (commit))
#define APPLIED 8
#define IS_BUSY(word) ((word) & 4)
#define COMMIT_IN(word) ((word) & 1)
#define HAS_SUCCEEDED(word) (IS_BUSY(word) && words[STATUS_OF(COMMIT_IN(word))] == SUCCEEDED)

/* Commit 0 moves key 0 to key 1 if that is there. Commit 1 moves back, whatever is there. */
#define NEW_VALUE(commit, key) ((commit) == (key) -> ABSENT : 2 + (commit))
#define STEPS (setting == WRITER_BESIDE_A_COMMIT -> 1 : 2)
#define OLD(commit, key) olds[2 * (commit) + (key)]
#define RECORD(snapshot, key) records[2 * (snapshot) + (key)]
#define NEWEST (pushed > 1 && !is_closed[1] -> 1 : (pushed > 0 && !is_closed[0] -> 0 : NONE))

byte setting, flaw, thread_count;
bit may_post[THREADS] = true;
byte words[4], truth[2];
byte posts[THREADS] = NONE, loaded[THREADS] = NONE; /* a freeze takes a word out of loaded */
byte notice, serials[2], olds[4], had[2];
bit is_ready[4], is_helped[2]; /* is_ready is for the snapshots, and then by STATUS_OF */
byte pushed, records[4] = NONE;
bit is_closed[2];
int truths[THREADS]; /* the pairs that have been true during a thread's call, if it cares */

#define LOCALS byte key, value, seen, look, newest, i, j, commit, status, step; bit goes_on

inline note_truth()
{
    for (j : 0 .. THREADS - 1) {
        truths[j] = (truths[j] != 0 && (truths[j] >> 16) == 0 -> truths[j] | PAIR(truth[0], truth[1]) : truths[j])
    }
    j = 0
}

inline load(word)
{
    atomic { seen = words[word]; loaded[ME] = word }
}

#define IS_UNCHANGED(word) (loaded[ME] == (word) && words[word] == seen)

inline freeze_posts()
{
    do
    :: atomic {
           if
           :: i == thread_count -> i = 0; break
           :: else
           fi;
           /* Threads that never post, and the caller, are passed in one step. */
           do
           :: i + 1 < thread_count && (i == ME || !may_post[i]) -> i++
           :: else -> break
           od;
           j = posts[i];
           i++;
           if
           :: j != NONE ->
               loaded[0] = (loaded[0] == j -> NONE : loaded[0]);
               loaded[1] = (loaded[1] == j -> NONE : loaded[1]);
               loaded[2] = (loaded[2] == j -> NONE : loaded[2]);
               loaded[3] = (loaded[3] == j -> NONE : loaded[3])
           :: else
           fi;
           j = 0
       }
    od
}

inline make_ready(flag)
{
    if
    :: is_ready[flag]
    :: else -> freeze_posts(); is_ready[flag] = true
    fi
}

inline record_in(snapshot, k, v)
{
    atomic {
        if
        :: (snapshot) <= newest && !is_closed[snapshot] && RECORD(snapshot, k) == NONE -> RECORD(snapshot, k) = v
        :: else
        fi
    }
}

inline record(k, v)
{
    if
    :: RECORD(newest, k) != NONE
    :: else ->
        record_in((flaw == NEWEST_RECORDED_FIRST -> 1 : 0), k, v);
        record_in((flaw == NEWEST_RECORDED_FIRST -> 0 : 1), k, v)
    fi
}

/* Leaves the word posted, and goes_on set, if its CAS may follow. */
inline post_and_record(word)
{
    newest = NONE;
    do
    ::  if
        :: flaw == LOOK_BEFORE_POST || (flaw == DECISION_NOT_POSTED && word >= 2)
        :: else -> posts[ME] = word
        fi;
        atomic { goes_on = NEWEST == NONE || NEWEST == newest; newest = NEWEST }
        if
        :: word < STEPS && IS_BUSY(notice) -> goes_on = false; break
        :: else
        fi;
        if
        :: goes_on && flaw == LOOK_BEFORE_POST -> posts[ME] = word; break
        :: goes_on && flaw != LOOK_BEFORE_POST -> break
        :: else -> posts[ME] = NONE
        fi;
        if
        :: flaw == WRITER_LEAVES_SNAPSHOT_UNREADY
        :: else -> make_ready(newest)
        fi;
        if
        :: IS_UNCHANGED(word) || flaw == STALE_VALUE_RECORDED
        :: else -> break
        fi;
        if
        :: word < 2 -> record(word, seen)
        :: word >= 2 && STEPS == 1 -> record(0, OLD(commit, 0))
        :: word >= 2 && STEPS == 2 -> record(0, OLD(commit, 0)); record(1, OLD(commit, 1))
        fi
    od;
    newest = 0
}

inline unpost()
{
    atomic { posts[ME] = NONE; loaded[ME] = NONE; seen = 0 }
}

inline evaluate()
{
    step = 0;
    do
    :: step == STEPS -> break
    :: else ->
        j = words[step];
        if
        :: words[STATUS_OF(commit)] == UNDECIDED || flaw == LATE_HELPER_STORES_OLD_VALUE ->
            atomic { OLD(commit, step) = j; j = 0; step++ }
        :: else -> j = 0; break
        fi
    od;
    step = 0
}

inline decide()
{
    do
    ::  load(STATUS_OF(commit));
        if
        :: seen != UNDECIDED -> break
        :: else
        fi;
        if
        :: flaw == COMMIT_NOT_MADE_READY
        :: else -> make_ready(STATUS_OF(commit))
        fi;
        evaluate();
        status = (commit == 0 && OLD(0, 0) == ABSENT -> FAILED : SUCCEEDED);
        if
        :: status == SUCCEEDED -> post_and_record(STATUS_OF(commit))
        :: else -> goes_on = true
        fi;
        atomic {
            if
            :: goes_on && IS_UNCHANGED(STATUS_OF(commit)) ->
                assert(OLD(commit, 0) == truth[0] && (STEPS == 1 || OLD(commit, 1) == truth[1]));
                words[STATUS_OF(commit)] = status;
                had[commit] = truth[0] + 4 * (STEPS - 1) * truth[1];
                truth[0] = (status == SUCCEEDED -> NEW_VALUE(commit, 0) : truth[0]);
                truth[1] = (status == SUCCEEDED && STEPS == 2 -> NEW_VALUE(commit, 1) : truth[1]);
                note_truth()
            :: else
            fi;
            status = 0
        }
        unpost()
    od
}

inline apply()
{
    do
    :: step >= STEPS || words[STATUS_OF(commit)] != SUCCEEDED -> step = 0; break
    :: else ->
        load(step);
        if
        :: seen == NEW_VALUE(commit, step) -> step++
        :: else ->
            posts[ME] = step;
            if
            :: notice != NOTICE_OF(commit) -> step = 2
            :: else ->
                atomic {
                    if
                    :: IS_UNCHANGED(step) -> words[step] = NEW_VALUE(commit, step); step++
                    :: else
                    fi
                }
            fi
        fi;
        unpost()
    od
}

inline finish()
{
    decide();
    apply();
    atomic { notice = (notice == NOTICE_OF(commit) -> notice | APPLIED : notice) }
    if
    :: is_helped[commit] && flaw != LATE_HELPER_NOT_FROZEN -> freeze_posts()
    :: else
    fi;
    atomic {
        notice = (notice == (NOTICE_OF(commit) | APPLIED) -> serials[commit] + 1 : notice);
        loaded[ME] = NONE; seen = 0; commit = 0; look = 0
    }
}

inline help()
{
    atomic { commit = COMMIT_IN(look); is_helped[commit] = true }
    finish()
}

inline help_if_busy()
{
    look = notice;
    if
    :: IS_BUSY(look) && flaw == COMMIT_NOT_HELPED -> !IS_BUSY(notice)
    :: IS_BUSY(look) && flaw != COMMIT_NOT_HELPED -> help()
    :: else -> look = 0
    fi
}

/* Stores first, and then second unless that is NONE. */
proctype writer(byte own_key, first, second)
{
    LOCALS;
    atomic { key = own_key; value = first }
    do
    :: value == NONE -> break
    :: else ->
        if
        :: key < STEPS -> help_if_busy()
        :: else
        fi;
        load(key);
        post_and_record(key);
        atomic {
            if
            :: goes_on && IS_UNCHANGED(key) ->
                assert(seen == truth[key]);
                words[key] = value; truth[key] = value;
                note_truth();
                value = second; second = NONE
            :: else
            fi
        }
        unpost()
    od
}

proctype committer(byte own)
{
    LOCALS;
    do
    :: atomic { !IS_BUSY(notice) -> serials[own] = notice; notice = NOTICE_OF(own); commit = own } break
    :: IS_BUSY(notice) -> help_if_busy()
    od;
    /* A thread may stop for good in mid-commit. */
    if
    :: finish(); assert(words[STATUS_OF(own)] != SUCCEEDED || OLD(own, 0) + 4 * OLD(own, 1) == had[own])
    :: skip
    fi
}

inline read_snapshot(k, into)
{
    if
    :: flaw == RECORDS_READ_FIRST -> into = RECORD(value, k); into = (into == NONE -> words[k] : into)
    :: else -> into = words[k]; into = (RECORD(value, k) == NONE -> into : RECORD(value, k))
    fi
}

proctype snapshot()
{
    LOCALS;
    atomic { truths[ME] = PAIR(truth[0], truth[1]); value = pushed; pushed++ }
    make_ready(value);
    if
    :: flaw == SNAPSHOT_OF_HALF_A_COMMIT
    :: else -> help_if_busy()
    fi;
    truths[ME] = truths[ME] | 1 << 16; /* the call has returned */
    read_snapshot(0, key);
    read_snapshot(1, seen);
    atomic { assert(truths[ME] & PAIR(key, seen)); truths[ME] = 0; is_closed[value] = true }
}

#define OVERLAID(k) (goes_on -> NEW_VALUE(COMMIT_IN(look), k) : words[k])

proctype old_snapshot(byte value)
{
    byte seen;
    read_snapshot(0, seen);
    atomic { assert(seen == 1); seen = 0; is_closed[value] = true }
}

/* A lookup of key 1, and then a neighbour, which reads both words at one instant. */
proctype reader()
{
    LOCALS;
    atomic { truths[ME] = PAIR(truth[0], truth[1]); look = notice }
    goes_on = HAS_SUCCEEDED(look) && flaw != GET_IGNORES_COMMIT;
    atomic { assert(truths[ME] & 4369 << OVERLAID(1)); truths[ME] = 0; look = 0 }

    truths[ME] = PAIR(truth[0], truth[1]);
    do
    ::  look = notice;
        goes_on = HAS_SUCCEEDED(look);
        atomic { key = OVERLAID(0); seen = OVERLAID(1) }
        if
        :: flaw == NOTICE_NOT_READ_AGAIN || (notice == look && goes_on == HAS_SUCCEEDED(look)) -> break
        :: else
        fi
    od;
    atomic { assert(truths[ME] & PAIR(key, seen)); truths[ME] = 0 }
}

init
{
    c_code {
        now.setting = atoi(getenv("SETTING"));
        now.flaw = atoi(getenv("FLAW"));
    };
    atomic {
        words[0] = 1; truth[0] = 1;
        thread_count = (setting == TWO_SNAPSHOTS_AND_ONE_KEY -> 4 : 3);
        may_post[0] = setting > SNAPSHOT_AND_ONE_KEY && setting != TWO_SNAPSHOTS_AND_ONE_KEY;
        may_post[1] = setting != TWO_SNAPSHOTS_AND_ONE_KEY;
        if
        :: setting == SNAPSHOT_AND_TWO_WRITERS ->
            run snapshot(); run writer(0, 2, 3); run writer(1, 2, NONE)
        :: setting == SNAPSHOT_AND_ONE_KEY ->
            run snapshot(); run writer(0, 2, NONE); run writer(0, 3, NONE)
        :: setting == TWO_SNAPSHOTS_AND_ONE_KEY ->
            /* Both are ready before the writers start. */
            pushed = 2; is_ready[0] = true; is_ready[1] = true;
            run old_snapshot(0); run old_snapshot(1); run writer(0, 2, NONE); run writer(0, 3, NONE)
        :: setting == SNAPSHOT_COMMIT_AND_WRITER -> run snapshot(); run committer(0); run writer(0, 3, NONE)
        :: setting == COMMIT_WRITER_AND_READER -> run committer(0); run writer(1, ABSENT, NONE); run reader()
        :: setting == TWO_COMMITS_AND_A_READER -> run committer(0); run committer(1); run reader()
        :: setting == TWO_COMMITS_AND_A_WRITER -> run committer(0); run committer(1); run writer(0, 1, NONE)
        :: setting == TWO_SNAPSHOTS_AND_A_WRITER -> run snapshot(); run snapshot(); run writer(0, 2, 3)
        :: setting == COMMIT_AND_A_LATE_HELPER -> thread_count = 2; run committer(0); run writer(0, 1, 3)
        :: setting == SNAPSHOT_AND_COMMIT -> thread_count = 2; run snapshot(); run committer(0)
        :: setting == WRITER_BESIDE_A_COMMIT -> run snapshot(); run committer(0); run writer(1, 3, NONE)
        fi
    }
}
