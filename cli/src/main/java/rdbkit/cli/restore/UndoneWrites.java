package rdbkit.cli.restore;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.Bytes;
import rdbkit.format.resp.Command;

/**
 * Takes out of a log's copy each restore that was undone, and its undoing. Left in, the deletes of
 * an undo would pass for good ones, and a second attempt would find nothing to put back.
 */
final class UndoneWrites {
  private record Spot(Path part, long nameOffset, int nameLength) {}

  @FunctionalInterface
  private interface Listener {
    void marked(Place place, Mark mark, Spot spot) throws IOException;
  }

  private UndoneWrites() {}

  /** Each becomes a read of the same length, so that no offset moves. */
  static void blank(Layout copy) throws IOException {
    boolean[] hasUndo = {false};
    walk(copy, (place, mark, spot) -> hasUndo[0] |= mark == Mark.UNDOING);
    if (!hasUndo[0]) return;
    Map<Place, Spot> lastWrites = new HashMap<>();
    List<Spot> undone = new ArrayList<>();
    walk(
        copy,
        (place, mark, spot) -> {
          Spot earlier = lastWrites.remove(place);
          if (mark == Mark.UNDOING && earlier != null) undone.addAll(List.of(earlier, spot));
          else lastWrites.put(place, spot);
        });
    for (Path part : copy.parts()) {
      try (FileChannel file = FileChannel.open(part, StandardOpenOption.WRITE)) {
        for (Spot spot : undone) {
          if (!spot.part.equals(part)) continue;
          String read =
              switch (spot.nameLength) {
                case 6 -> "EXISTS";
                case 7 -> "GEOHASH";
                default -> "BITCOUNT";
              };
          file.write(ByteBuffer.wrap(Bytes.utf8(read).array()), spot.nameOffset);
        }
      }
    }
  }

  private static void walk(Layout copy, Listener listener) throws IOException {
    boolean[] watched = new boolean[CommandCatalogue.all().size()];
    for (String name : List.of("restore", "unlink", "rename", "function"))
      watched[CommandCatalogue.get(name).id()] = true;
    List<Path> parts = copy.parts();
    for (Path part : parts) {
      try (PartReader reader = copy.open(part)) {
        boolean isBase = reader.hasSnapshot() && parts.size() > 1;
        if (isBase || !reader.file().isPlainFile()) continue;
        if (reader.hasSnapshot()) reader.readSnapshotInto((key, value) -> {});
        if (!reader.hasCommands()) continue;
        for (LogReader log = new LogReader(reader.bytes()).stoppingAt(watched);
            log.next();
            log.skipPlainCommands()) {
          Command command = log.command();
          boolean undoes = Mark.UNDOING.isOn(command) || Mark.UNDOING.isOnLibrary(command);
          Mark mark = undoes ? Mark.UNDOING : Mark.RESTORING;
          boolean isOfKey = mark.isOn(command);
          if (!isOfKey && !mark.isOnLibrary(command)) continue;
          long nameOffset = log.offset() + ("*" + command.count() + "\r\n$6\r\n").length();
          listener.marked(
              isOfKey ? Mark.placeOf(log.db(), command) : Mark.libraryOf(command),
              mark,
              new Spot(part, nameOffset, command.length(0)));
        }
      }
    }
  }
}
