package rdbkit.cli.follow;

import java.util.List;

/**
 * How far a run is.
 *
 * @param offsets for each shard of the source, up to where the destination has every write
 * @param lagMillis the age of the newest state of the source that the stream is known to have
 *     reached
 */
public record Status(
    List<Long> offsets,
    long lagBytes,
    long lagMillis,
    long writes,
    long recopiedKeys,
    long doubtedKeys) {}
