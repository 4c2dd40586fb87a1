/* SPDX-License-Identifier: MIT */

#include "modes.h"

#include "system.h"

#include <string.h>

#define SHAPES "hbst,binary"
#define INDEXES SHAPES ",tbb,cds,btree,judy,rbtree,bst,lfht,ck_ht,flat"
#define HEAPS "hbst,jemalloc,jemalloc_huge,mimalloc,mimalloc_huge"
#define STRING_INDEXES "hbst_bytes,btree_string,judy_string,tbb_string"
#define LEADERS "hbst,btree,judy,flat"
#define CONCURRENT "hbst,tbb,cds,btree,judy,lfht,ck_ht"
#define FAIR "random,dense,timestamp,files"
#define PAPER "binary,rbtree,bst"
#define YCSB "ycsb_a,ycsb_b,ycsb_c,ycsb_d,ycsb_e,ycsb_f"
#define YCSB_ZIPF "ycsb_a_zipf,ycsb_b_zipf,ycsb_c_zipf,ycsb_d_zipf,ycsb_e_zipf,ycsb_f_zipf"

static const struct selection quick[] = {
    {"insert,memory,get,get_many,floor,scan,churn,pop", INDEXES, "random,files", "1M", "1"},
    {"insert,memory,get,get_many,scan", LEADERS, "dense,timestamp", "1M", "1"},
    {"get", INDEXES, "random", "1K,10K,100K", "1"},
    {"insert_rising,load", "hbst,btree,judy", FAIR, "1M", "1"},
    {"ycsb_a", "hbst,tbb,btree,lfht", "random,files", "1M", "1,2,64"},
    {YCSB_ZIPF, "hbst,tbb,btree,lfht", "random", "1M", "cores"},
    {"insert,get,insert_rising,get_rising", PAPER, "random", "10K", "1"},
    {"traverse", SHAPES, "random", "10K,100K,1M", "1"},
    {"drain,shrink", SHAPES, "random", "1M", "1"},
    {"window", SHAPES, "dense", "10M", "1"},
    {0},
};

/* All that docs/performance.md and docs/paper.md show. */
static const struct selection page[] = {
    {"insert,memory,get", LEADERS ",tbb,lfht,ck_ht", FAIR, "4M", "1"},
    {"get_many", "hbst", FAIR, "4M", "1"},
    {"floor,scan,pop,insert_rising", "hbst,btree", FAIR, "4M", "1"},
    {"get,ycsb_a", "hbst,tbb,btree,lfht,ck_ht", "random", "4M", "1,2,64"},
    {"insert,memory,get", STRING_INDEXES, "files", "1M", "1"},
    {"floor,scan", "hbst_bytes,btree_string", "files", "1M", "1"},
    {"overlays", "hbst", "random", "40K,4M", "1"},
    {"transfer", "hbst,btree", "random", "4M", "1,2"},
    {"audit", "hbst,btree", "random", "4M", "1"},
    {"insert,get,floor,scan_after_puts", "hbst", "random,tied", "400K", "1"},
    {"insert,get,insert_rising,get_rising,traverse", PAPER, "random", "10K,1M", "1"},
    {0},
};

static const struct selection targets[] = {
    {"insert", "hbst,btree,tbb", FAIR, "4M,10M", "1"},
    {"memory,get,get_many", LEADERS ",released,tbb,lfht,binary,rbtree", FAIR, "4M,10M", "1"},
    {"floor,ceiling,scan,scan_after_puts,pop,insert_rising", "hbst,released,btree", FAIR, "4M,10M",
     "1"},
    {"pause", "hbst", FAIR, "4M,10M", "1"},
    {"ycsb_a", "hbst", FAIR, "4M,10M", "1,2,64"},
    {"ycsb_a", "tbb", FAIR, "4M,10M", "2"},
    {"insert,get,floor,scan,scan_after_puts,pop", "hbst,btree", "random,tied", "400K", "1"},
    {0},
};

static const struct selection life[] = {
    {"traverse", SHAPES, "random", "10K,100K,1M,10M", "1"},
    {"drain,shrink", SHAPES, "random", "10M", "1"},
    {"window", SHAPES, "dense", "100M", "1"},
    {0},
};

static const struct selection full[] = {
    {"insert,memory,get,get_many", INDEXES, "random,files", "1K,10K,100K,1M,10M", "1"},
    {"floor,scan,churn,pop,load,insert_rising", INDEXES, "random,files", "1M", "1"},
    {"get,ycsb_a,churn,pop", CONCURRENT, "random", "1M", "scaling"},
    {YCSB "," YCSB_ZIPF, CONCURRENT, "random", "1M", "cores"},
    {"insert,get,insert_rising,get_rising", PAPER, "random", "10K,1M", "1"},
    {0},
};

static const struct selection heap[] = {
    {"insert,get,churn,shrink", HEAPS, "random", "4M", "1"},
    {"ycsb_a", HEAPS, "random", "4M", "2"},
    {0},
};

static const struct selection strings[] = {
    {"insert,memory,get", STRING_INDEXES, "files", "1M", "1"},
    {"floor,scan", "hbst_bytes,btree_string", "files", "1M", "1"},
    {"ycsb_a", "hbst_bytes,tbb_string", "files", "1M", "2"},
    {0},
};

static const struct selection atomic[] = {
    {"overlays", SHAPES, "random", "40K,4M", "1"},
    {"transfer", "hbst,btree", "random", "4M", "1,2"},
    {"audit", "hbst,btree", "random", "4M", "1"},
    {0},
};

static const struct selection huge[] = {
    {"insert,memory,get,get_many,scan", LEADERS, "random", "100M", "1"},
    {0},
};

static const struct selection smoke[] = {
    {"all", "all", "random,files", "1K", "1,3"},
    {"insert,get,floor,scan,churn,load", "all", "dense,timestamp,tied", "300", "1"},
    {"ycsb_a", "hbst", "random", "1K", "2,64"},
    {0},
};

const struct mode *mode_named(const char *name)
{
    static const struct mode modes[] = {
        {"quick", {0.05, 5}, quick},   {"targets", {0.05, 11}, targets},
        {"life", {0.05, 5}, life},     {"full", {0.05, 7}, full},
        {"huge", {0.1, 11}, huge},     {"smoke", {1e-4, 2}, smoke},
        {"heap", {0.05, 11}, heap},    {"strings", {0.05, 7}, strings},
        {"atomic", {0.2, 11}, atomic}, {"page", {0.08, 7}, page},
    };
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (strcmp(modes[i].name, name) == 0)
            return &modes[i];
    return NULL;
}
