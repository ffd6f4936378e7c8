package rdbkit.server.replay;

/** What a command of a log can read or change. */
enum Reach {
  /** A read, a PING or a PUBLISH; also what a log must not be able to run, such as SHUTDOWN. */
  NOTHING,
  ONE_KEY,
  /** Several keys that have no bearing on one another: DEL, UNLINK and MSET. */
  EACH_KEY,
  JOINED_KEYS,
  /** Empties or swaps whole databases. */
  DATABASES,
  /** Deletes every key whose name fits a rule. */
  EVERY_KEY,
  /** Only what lies outside keys: functions, scripts, search indexes. */
  NO_KEY,
  /** A script, a SORT by pattern, or a command that we know nothing of. */
  ANY_KEY
}
