package rdbkit.server.engine;

import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;

/** Sees what clients read and what changes, so that their caches can be kept true. */
public interface KeyObserver {
  /** A client's command is about to reply; what was evicted to make room for it is gone. */
  void beforeCommand(Session client);

  /** A read-only command has run for {@code client}, or for its script. */
  void read(Session client, Call call);

  /** {@code writer} is null for a key that expired or was evicted. */
  void changed(Slice key, @Nullable Session writer);

  /** Any key may have changed. */
  void flushed();
}
