/* Finds the yearly rule that a zone follows around an instant. */
#include "model/zone.h"

enum { YEARS_COMPARED = 4 };

typedef struct {
    Instant at;
    int before, after;
} Change;

static bool windows_can_hold(const ClockRule *rule)
{
    return rule->standard % MINUTE == 0 && rule->daylight % MINUTE == 0 && rule->to_standard.clock >= 0 &&
           rule->to_standard.clock <= DAY && rule->to_daylight.clock >= 0 && rule->to_daylight.clock <= DAY;
}

/* How well an onset foretells the same change in the years around; later years count for more. */
static int score_onset(const Zone *zone, const Change *change, const Onset *onset, int year)
{
    int score = 0;
    for (int other = year - YEARS_COMPARED; other <= year + YEARS_COMPARED; other++) {
        Instant at = {onset_in_year(onset, other).wall - change->before};
        if (zone_offset(zone, (Instant){at.utc - 1}) == change->before && zone_offset(zone, at) == change->after)
            score += other > year ? 2 : 1;
    }
    return score;
}

/* One date can be both the fourth and the last of its weekday, and one midnight belongs to two days. */
static Onset onset_of(const Zone *zone, const Change *change)
{
    LocalTime local = {change->at.utc + change->before};
    Onset best = {0};
    int best_score = -1;
    for (int days_back = 0; days_back <= (local_clock(local) == 0); days_back++) {
        Date date = {local_date(local).days - days_back};
        Civil civil = civil_of_date(date);
        int week = (civil.day + 6) / 7;
        bool is_last = civil.day + 7 > days_in_month(civil.year, civil.month);
        for (int choice = is_last ? 5 : week; choice >= week; choice--) {
            Onset onset = {civil.month, choice, date_weekday(date), local_clock(local) + days_back * DAY};
            int score = score_onset(zone, change, &onset, civil.year);
            if (score > best_score) {
                best = onset;
                best_score = score;
            }
        }
    }
    return best;
}

/* The rule of the first two changes after `from`, if the second undoes the first before `until`. */
static bool rule_of_pair(const Zone *zone, Instant from, Instant until, ClockRule *rule)
{
    Transition first;
    Transition second;
    int offset = zone_offset(zone, from);
    if (!zone_next_transition(zone, from, &first) || !zone_next_transition(zone, first.at, &second) ||
        second.offset != offset || second.at.utc >= until.utc || second.at.utc - first.at.utc >= YEAR)
        return false;
    Onset there = onset_of(zone, &(Change){first.at, offset, first.offset});
    Onset back = onset_of(zone, &(Change){second.at, first.offset, offset});
    *rule = first.offset > offset ? (ClockRule){offset, first.offset, .to_daylight = there, .to_standard = back}
                                  : (ClockRule){first.offset, offset, .to_standard = there, .to_daylight = back};
    /* Windows tells the hemisphere by which month comes first. */
    return there.month != back.month;
}

static bool suits(const ClockRule *rule, Instant instant, int offset)
{
    return windows_can_hold(rule) && zone_offset(&(Zone){.rule = *rule}, instant) == offset;
}

ClockRule zone_rule_at(const Zone *zone, Instant instant)
{
    int offset = zone_offset(zone, instant);
    size_t listed = zone->transitions.count;
    bool ruled = listed == 0 || zone->transitions.items[listed - 1].at.utc <= instant.utc;
    if (ruled && suits(&zone->rule, instant, offset))
        return zone->rule;

    int year = civil_of_instant(instant).year;
    Instant new_year = {date_at(date_of(year, 1, 1), 0).wall - offset};
    ClockRule rule;
    if (rule_of_pair(zone, new_year, (Instant){new_year.utc + YEAR}, &rule) && suits(&rule, instant, offset))
        return rule;

    /* A year in which the rules changed: try the pair of changes that `instant` lies between. */
    Transition latest = {.at = {instant.utc - YEAR}};
    for (Transition next; zone_next_transition(zone, latest.at, &next) && next.at.utc <= instant.utc;)
        latest = next;
    if (rule_of_pair(zone, (Instant){latest.at.utc - 1}, (Instant){instant.utc + YEAR}, &rule) &&
        suits(&rule, instant, offset))
        return rule;
    return clock_rule_fixed(offset / MINUTE * MINUTE);
}
