package rdbkit.format.check;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.target.LibraryJudge;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;

/**
 * Holds what whole files ask of a server against what is known of that server. What is not known is
 * assumed to fit, and named in a warning or a note.
 */
final class ServerFit {
  private static final int DEFAULT_DATABASES = 16;

  /** A server sets up every database at its start, and with more it runs out of memory. */
  private static final int MOST_DATABASES = 1 << 20;

  /** A word in a well-known module's file name, then what starts its types and its commands. */
  private static final List<List<String>> KNOWN_MODULES =
      List.of(
          List.of("json", "rejson-rl", "json."),
          List.of("search", "ft_", "scdtype", "vk-search", "ft.", "_ft.", "trietype"),
          List.of(
              "bloom",
              "mbbloom",
              "bloomfltr",
              "cmsk-",
              "topk",
              "tdis-",
              "bf.",
              "cf.",
              "cms.",
              "tdigest."),
          List.of("timeseries", "tsdb-", "ts."));

  private static final List<String> VECTOR_SET_NAMES =
      List.of("vectorset", "vadd", "vrem", "vsetattr");

  final @Nullable ServerSettings settings;
  final @Nullable ServerVersion server;
  final LibraryJudge libraries;

  /** By their ids, the known commands that a check must look at one by one; null for none. */
  final boolean @Nullable [] watched;

  ServerFit(
      @Nullable ServerSettings settings, @Nullable ServerVersion server, LibraryJudge libraries) {
    this.settings = settings;
    this.server = server;
    this.libraries = libraries;
    watched = settings == null && server == null ? null : watchedCommands();
  }

  private boolean[] watchedCommands() {
    boolean[] ids = new boolean[CommandCatalogue.all().size()];
    for (CommandSpec spec : CommandCatalogue.all()) {
      ids[spec.id()] =
          whyUnknown(spec) != null || List.of("move", "swapdb", "copy").contains(spec.name());
    }
    return ids;
  }

  /** Why the server stops at a command of the catalogue, or null. */
  @Nullable String whyUnknown(CommandSpec spec) {
    CommandSpec parent = spec.parent();
    String name = (parent == null ? spec : parent).name();
    if (settings != null && settings.renamedCommands().containsKey(name) && !isRenamed(name)) {
      return settings.file() + " has renamed or removed it since";
    }
    return server == null || spec.isKnownTo(server) ? null : server + " does not have it";
  }

  /** Whether the configuration gives some command that name. */
  boolean isRenamed(String name) {
    return settings != null
        && settings.renamedCommands().containsValue(name.toLowerCase(Locale.ROOT));
  }

  /** Whether the server certainly has no module for a type or a command of that name. */
  boolean lacksModuleFor(String name) {
    String lower = name.toLowerCase(Locale.ROOT);
    if (VECTOR_SET_NAMES.contains(lower)) {
      return server != null && !Target.of(server).holds(Feature.VECTOR_SET);
    }
    if (settings == null) return false;
    for (String path : settings.modules()) {
      String file = path.substring(path.lastIndexOf('/') + 1).toLowerCase(Locale.ROOT);
      boolean isKnown = false;
      for (List<String> module : KNOWN_MODULES) {
        if (!file.contains(module.get(0))) continue;
        isKnown = true;
        if (module.stream().skip(1).anyMatch(lower::startsWith)) return false;
      }
      if (!isKnown) return false;
    }
    return true;
  }

  Finding module(String file, String type) {
    String product = ModuleId.product(type);
    String needed = product.equals(type) ? "the module that defines it" : product;
    String message =
        "it holds data of module type " + type + "; a server needs " + needed + " to load it";
    String next =
        "load the module, or leave its data out with rdbkit convert --drop-module " + type;
    if (!lacksModuleFor(type)) return Finding.warning("module-data", file, message).withNext(next);
    return Finding.error("module-data", file, message)
        .curedBy(Cure.SERVER)
        .withCause(whyNoModule())
        .withNext(next);
  }

  String whyNoModule() {
    return settings == null
        ? server + " does not have it"
        : settings.file()
            + " loads no such module; if the command line does, check with a file that includes"
            + " this one and has the loadmodule line";
  }

  void checkDatabases(Report report, String file, long highestDb) {
    int limit = settings == null ? DEFAULT_DATABASES : settings.databases();
    if (highestDb < limit) return;
    String code = "many-databases";
    String uses = "it uses db " + highestDb;
    String needs = uses + ", so a server needs at least 'databases " + (highestDb + 1) + "'";
    if (settings == null && highestDb < MOST_DATABASES) {
      report.add(Finding.note(code, file, needs + ", which was assumed"));
    } else if (settings == null) {
      report.add(
          Finding.error(code, file, uses + ", which no server can have")
              .curedBy(Cure.SERVER)
              .withCause("the number was changed")
              .withNext("move its keys with rdbkit convert --map-db " + highestDb + ":N"));
    } else {
      boolean isNode = settings.isCluster();
      report.add(
          Finding.error(code, file, isNode ? uses + ", which this node of a cluster lacks" : needs)
              .curedBy(Cure.SERVER)
              .withCause(
                  settings.file()
                      + " allows "
                      + limit
                      + "; a server stops at a snapshot's, and puts a log's keys into another database")
              .withNext(
                  (isNode ? "" : "raise databases, or ")
                      + "move the keys with rdbkit convert --map-db"));
    }
  }

  Finding slotImports(String file) {
    String message =
        "it marks slots as being imported, so Valkey needs 'cluster-enabled yes' and crashes without it";
    Finding finding =
        settings == null || settings.isCluster()
            ? Finding.note("cluster-only", file, message)
            : Finding.error("cluster-only", file, message).curedBy(Cure.SERVER);
    return finding.withNext(
        "for a single server, leave the marks out with rdbkit convert --target valkey-8.1 --lossy");
  }

  /** Leaves in {@code servers} those that load the libraries; an error if those are none. */
  void checkLibraries(
      Report report,
      String file,
      List<Bytes> code,
      boolean isByRedis,
      List<ServerVersion> servers) {
    if (code.isEmpty()) return;
    List<LibraryJudge.Fault> inRedis = libraries.faults(code, false);
    if (inRedis.isEmpty()) return;
    servers.removeIf(candidate -> !candidate.isValkey());
    // Only a module gives Valkey a language besides Lua.
    boolean lacksEngine =
        settings != null
            && settings.modules().isEmpty()
            && code.stream()
                .anyMatch(text -> !text.toString().regionMatches(true, 0, "#!lua", 0, 5));
    List<LibraryJudge.Fault> faults =
        isByRedis || lacksEngine || servers.isEmpty() ? inRedis : libraries.faults(code, true);
    for (LibraryJudge.Fault fault : faults) {
      String library = "the function library " + Quoting.abbreviate(Slice.utf8(fault.library()));
      report.add(
          Finding.error(
                  "bad-function", file, library + " does not load, which stops a server's start")
              .curedBy(Cure.REWRITE)
              .withCause(fault.reason())
              .withNext("leave it out with rdbkit rewrite --lossy"));
    }
    if (!faults.isEmpty()) servers.clear();
  }

  /** The finding for a server that is too old, or of the other family. */
  Finding tooNew(String file, Remedies remedies, String reason) {
    ServerVersion known = Objects.requireNonNull(server);
    return Finding.error("too-new", file, known + " cannot load it: " + reason)
        .curedBy(Cure.SERVER)
        .withNext(remedies.rewriteFor(known.label()));
  }
}
