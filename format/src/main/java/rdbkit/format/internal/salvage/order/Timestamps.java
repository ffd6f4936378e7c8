package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Stretch;

/** Reads the timestamps among a log's kept commands. */
final class Timestamps {
  @FunctionalInterface
  interface Visitor {
    void visit(long offset, long seconds) throws IOException;
  }

  private Timestamps() {}

  /** Visits those up to the one at {@code last}. */
  static void visit(FileChannel channel, LogMap map, long last, Visitor visitor)
      throws IOException {
    EntryWalk walk = new EntryWalk(channel);
    for (Stretch stretch : map.stretches()) {
      for (walk.over(stretch.from(), Math.min(stretch.to(), last + 1)); walk.nextButPlain(); ) {
        if (walk.seconds != LogReader.NONE) visitor.visit(walk.offset, walk.seconds);
      }
    }
  }

  /** Whether the timestamp at {@code offset} is followed by the SELECT that a start brings. */
  static boolean marksRestart(EntryWalk walk, long offset, long limit) throws IOException {
    for (walk.over(offset, limit); walk.next(); ) {
      if (walk.offset > offset && walk.spec != CommandCatalogue.MULTI) return walk.selected() >= 0;
    }
    return false;
  }
}
