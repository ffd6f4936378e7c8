package rdbkit.server.script;

import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.target.LibraryJudge;
import rdbkit.format.io.Bytes;
import rdbkit.format.target.Loss;
import rdbkit.server.config.Config;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;

/** Loads function libraries one after another, as a server does from a snapshot. */
public final class LibraryTrial {
  private final LibraryLoader loader;
  private final boolean asValkey;
  private final Set<String> names = new HashSet<>();
  private final Map<String, String> libraryOfFunction = new HashMap<>();

  public LibraryTrial(boolean asValkey) {
    this.asValkey = asValkey;
    var engine = new Engine(new Config(), InstantSource.system());
    loader = new LibraryLoader(new Runner(engine, null, (level, message) -> {}));
  }

  /** See {@link LibraryJudge}. */
  public static List<LibraryJudge.Fault> faults(List<Bytes> libraries, boolean asValkey) {
    var trial = new LibraryTrial(asValkey);
    List<LibraryJudge.Fault> faults = new ArrayList<>();
    for (int i = 0; i < libraries.size(); i++) {
      String reason = trial.add(libraries.get(i));
      String name = Loss.ofFunction(libraries.get(i).slice()).name().toString();
      if (reason != null) faults.add(new LibraryJudge.Fault(i, name, reason));
    }
    return faults;
  }

  /** Returns why the library cannot join the earlier ones, or null if it has. */
  public @Nullable String add(Bytes code) {
    Library library;
    try {
      library = loader.load(code, asValkey);
    } catch (CommandException e) {
      String reason = e.reply().replaceFirst("^ERR ", "");
      // Valkey takes further languages from modules, so only Lua can be condemned.
      return asValkey && reason.matches("Engine '\\w+' not found") ? null : reason;
    }
    if (names.contains(library.name())) return "another library has the same name";
    for (Library.Function function : library.functions()) {
      String other = libraryOfFunction.get(Library.Function.key(function.name()));
      if (other != null)
        return "the library " + other + " has a function " + function.name() + " too";
    }
    names.add(library.name());
    for (Library.Function function : library.functions()) {
      libraryOfFunction.put(Library.Function.key(function.name()), library.name());
    }
    return null;
  }
}
