package rdbkit.server.persistence;

import rdbkit.format.record.RecordSource;

/**
 * What a {@link Window} shows.
 *
 * @param name as the user gave it
 * @param millis the best that is known of its time before it is read
 */
public record Backup(String name, RecordSource records, Dating dating, long millis) {
  /** What {@link #millis} is. */
  public enum Dating {
    /** The time that the user asked for. */
    CHOSEN,
    /** The last timestamp in a log. */
    LOGGED,
    /** No earlier than a log's last write. The time inside is that of the log's start. */
    AFTER_LOG,
    /** No earlier than the save, and of use only if there is no time inside. */
    AFTER_SNAPSHOT
  }
}
