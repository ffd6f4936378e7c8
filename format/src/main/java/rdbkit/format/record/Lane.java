package rdbkit.format.record;

import java.io.IOException;

/**
 * A sink's stand-in on another thread, from {@link RecordSink#fork}. It takes runs of keys ahead of
 * the reader, and keeps what the sink would have done with them. The keys of a run are of one
 * database, and no other record comes between them or directly before them.
 *
 * <p>Nothing may show until a run is joined: the reader drops runs that it cannot use, and gives
 * those keys to the sink itself. So a lane may give up on any key, by throwing. It is then used no
 * more, but its finished runs may still be joined.
 */
public interface Lane {
  /** What a lane made of a run of keys. */
  interface Run {
    /** Does to the sink what the keys would have done. Called in order, on the reader's thread. */
    void join() throws IOException;
  }

  /** As {@link RecordSink#key}. */
  void key(KeyRecord key, Value value) throws IOException;

  /** Ends the run of the keys since the last call. */
  Run endRun() throws IOException;

  /** All runs so far have been joined or dropped, so their memory may be used again. */
  void clear();
}
