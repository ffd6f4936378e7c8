package rdbkit.server.script;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.target.Loss;
import rdbkit.server.config.LogLevel;
import rdbkit.server.engine.CommandException;

/**
 * The function libraries. The dataset holds their code, and whatever loads a dataset replaces that
 * without Lua; so each use begins by compiling the code again if it has changed. Code from a file
 * that does not compile here has no functions, and is saved with the rest all the same.
 */
final class Libraries {
  private final Runner runner;
  private final List<Bytes> savedCode;

  private final List<Library> libraries = new ArrayList<>();
  private final Set<String> names = new HashSet<>();
  private final Map<String, Library.Function> functions = new HashMap<>();
  private @Nullable LibraryLoader loader;

  Libraries(Runner runner) {
    this.runner = runner;
    savedCode = runner.engine.keyspace().extras().functions();
  }

  List<Library> all() {
    refresh();
    return libraries;
  }

  int functionCount() {
    refresh();
    return functions.size();
  }

  Library.@Nullable Function function(String name) {
    refresh();
    return functions.get(Library.Function.key(name));
  }

  boolean contains(String name) {
    refresh();
    return names.contains(name);
  }

  Sandbox sandbox() {
    return loader().sandbox;
  }

  /** Runs a library's code, and adds nothing yet. */
  Library compile(Bytes code, boolean repeatsHistory) {
    refresh();
    return loader().load(code, repeatsHistory || runner.engine.keyspace().extras().isFromValkey());
  }

  /** Adds a library whose name is new, at a cost that does not grow with the others. */
  void add(Library library) {
    refresh();
    requireNewFunctions(library, new HashSet<>(), functions.keySet());
    append(library);
  }

  /** Adds all the new libraries to {@code kept}, and makes that the whole; or changes nothing. */
  void join(List<Library> kept, List<Library> added) {
    Set<String> taken = new HashSet<>();
    for (Library library : kept) {
      for (Library.Function function : library.functions())
        taken.add(Library.Function.key(function.name()));
    }
    for (Library library : added) requireNewFunctions(library, taken, Set.of());
    set(Stream.concat(kept.stream(), added.stream()).toList());
  }

  void clear() {
    loader = null;
    set(List.of());
  }

  /** Adds the library's function names to {@code seen}. */
  private static void requireNewFunctions(Library library, Set<String> seen, Set<String> taken) {
    for (Library.Function function : library.functions()) {
      String key = Library.Function.key(function.name());
      if (taken.contains(key) || !seen.add(key)) {
        throw CommandException.error("Function " + function.name() + " already exists");
      }
    }
  }

  private void set(List<Library> all) {
    libraries.clear();
    names.clear();
    savedCode.clear();
    functions.clear();
    all.forEach(this::append);
  }

  private void append(Library library) {
    libraries.add(library);
    names.add(library.name());
    savedCode.add(library.code());
    for (Library.Function function : library.functions())
      functions.putIfAbsent(Library.Function.key(function.name()), function);
  }

  private void refresh() {
    if (isCurrent()) return;
    loader = null;
    set(savedCode.stream().map(this::compileSaved).toList());
  }

  @SuppressWarnings("ReferenceEquality") // Code that was loaded again must start afresh.
  private boolean isCurrent() {
    // A load empties the list or adds to its end, so the last entry tells.
    int last = savedCode.size() - 1;
    return libraries.size() == savedCode.size()
        && (last < 0 || libraries.get(last).code() == savedCode.get(last));
  }

  private Library compileSaved(Bytes code) {
    try {
      return loader().load(code, true);
    } catch (CommandException e) {
      String name = Loss.ofFunction(code.slice()).name().toString();
      runner.log.accept(
          LogLevel.WARNING,
          "The function library " + name + " is kept, but cannot be called: " + e.reply());
      return new Library(name, code, List.of());
    }
  }

  private LibraryLoader loader() {
    if (loader == null) loader = new LibraryLoader(runner);
    return loader;
  }
}
