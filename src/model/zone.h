/* Time zones with their whole history, and the one yearly rule that ActiveSync and Outlook reduce them to. */
#ifndef MODEL_ZONE_H
#define MODEL_ZONE_H

#include "base/civil.h"
#include "base/pool.h"

/* A clock change that comes every year: at `clock` seconds after the midnight that starts the nth weekday of a month,
 * by the clock before the change. `clock` may lie outside that day, as in "the Friday before the last Sunday". */
typedef struct {
    int month; /* 0: no change */
    int week;  /* 1 to 4, or 5 for the last */
    Weekday weekday;
    int clock;
} Onset;

/* Offsets are seconds east of UTC. Without daylight time both onsets are all zeroes and the offsets are equal. */
typedef struct {
    int standard;
    int daylight;
    Onset to_standard;
    Onset to_daylight;
} ClockRule;

typedef struct {
    Instant at;
    int offset; /* from then on */
    bool daylight;
} Transition;

typedef LIST(Transition) TransitionList;

/* Immutable once made. */
typedef struct {
    const char *name;
    bool is_iana;
    int first_offset;           /* before the first transition */
    TransitionList transitions; /* ascending */
    ClockRule rule;             /* after the last transition; always, if there is none */
} Zone;

extern const Zone zone_utc;

int zone_offset(const Zone *zone, Instant instant);
LocalTime zone_to_local(const Zone *zone, Instant instant);
/* RFC 5545 3.3.5: a time in a gap takes the offset before the gap, and one that comes twice means the first. */
Instant zone_to_utc(const Zone *zone, LocalTime time);
/* The first change of offset after `instant`, listed or from the rule. False if there is none. */
bool zone_next_transition(const Zone *zone, Instant instant, Transition *next);
/* Whether both give the same offset all through `span`, which may end at INSTANT_MAX. */
bool zones_agree(const Zone *a, const Zone *b, Span span);

/* A zone that has always followed `rule`. With a NULL `name` it is named after the rule. */
const Zone *zone_of_rule(Pool *pool, const char *name, const ClockRule *rule);
/* The best rule for the year around `instant` among those that Windows can hold: offsets are whole minutes, and each
 * onset's clock is 0 to DAY, where DAY is written as 23:59:59.999. At `instant` it has the zone's own offset. */
ClockRule zone_rule_at(const Zone *zone, Instant instant);

ClockRule clock_rule_fixed(int offset);
bool clock_rule_equal(const ClockRule *a, const ClockRule *b);
LocalTime onset_in_year(const Onset *onset, int year);

#endif
