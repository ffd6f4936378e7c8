package rdbkit.cli.live;

import java.time.InstantSource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.resp.Command;
import rdbkit.server.Engines;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.Session;

/**
 * A function's name must be unique among all libraries of a server, and only running a library
 * tells which names it registers. So the load of libraries is rehearsed on an engine of our own.
 */
final class FunctionNames {
  private final Engine engine = Engines.create(new Config(), InstantSource.system());
  private final Session session = engine.openSession(Session.Kind.REPLAY);

  private FunctionNames() {}

  /**
   * Orders the {@code due} libraries so that one which gives a name up comes before the one that
   * takes it. Both maps have code by name.
   */
  static Map<Bytes, Bytes> inLoadableOrder(
      Map<Bytes, Bytes> present, Map<Bytes, Bytes> due, Address server) throws RefusedException {
    if (present.size() + due.size() < 2) return due;
    FunctionNames rehearsal = new FunctionNames();
    present.values().forEach(rehearsal::clashOf);
    Map<Bytes, Bytes> ordered = new LinkedHashMap<>();
    while (ordered.size() < due.size()) {
      List<String> clashes = new ArrayList<>();
      int before = ordered.size();
      for (Map.Entry<Bytes, Bytes> library : due.entrySet()) {
        if (ordered.containsKey(library.getKey())) continue;
        String clash = rehearsal.clashOf(library.getValue());
        if (clash == null) ordered.put(library.getKey(), library.getValue());
        else clashes.add(Quoting.abbreviate(library.getKey().slice()) + " (" + clash + ")");
      }
      if (ordered.size() > before) continue;
      throw new RefusedException(
          "nothing was written: "
              + server
              + " would refuse the function library "
              + String.join(", ", clashes)
              + "; remove the other library that has the name with FUNCTION DELETE, or load keys alone with --match '*'");
    }
    return ordered;
  }

  /** Whatever else our engine cannot make of a library is the server's to judge. */
  private @Nullable String clashOf(Bytes code) {
    Failure failure =
        engine.execute(session, Command.utf8("FUNCTION", "LOAD", "REPLACE").add(code.array()));
    return failure != null && failure.reply().matches("ERR Function \\S+ already exists")
        ? failure.reply().substring("ERR ".length())
        : null;
  }
}
