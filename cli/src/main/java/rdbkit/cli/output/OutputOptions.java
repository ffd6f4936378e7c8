package rdbkit.cli.output;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.io.Compression;
import rdbkit.format.record.ServerVersion;

/**
 * Where and how a dataset is to be written.
 *
 * @param output null for standard output
 * @param server null to keep the source's own version
 * @param rowPerElement for a table, instead of a row per key
 * @param loading null unless the output is a server
 */
public record OutputOptions(
    @Nullable String output,
    Form form,
    Compression compression,
    @Nullable ServerVersion server,
    boolean rowPerElement,
    boolean lossy,
    boolean listsEveryLoss,
    boolean force,
    @Nullable Loading loading) {

  /** Adds the options that {@link #of} reads, with {@code forms} as the choice of {@code --to}. */
  public static CommandModel addTo(CommandModel model, Set<Form> forms) {
    model
        .option(
            "-o --output",
            "OUT",
            "Where to write: a path, in which .zst, .gz, .xz, .bz2 or .lz4 compresses; or redis[s]://HOST:PORT to load a server or its cluster.")
        .option(
            "--to", "FORM", "One of " + labels(forms) + ". Without it, the ending of OUT decides.")
        .option(
            "--target",
            "SERVER",
            "Write for redis-2.8 to redis-8.10, or valkey-7.2 to valkey-9.1. Without it, the source's version stays.")
        .flag("--lossy", "Leave out what cannot be kept, and list it, instead of stopping.")
        .flag(
            "--list-losses",
            "List every loss, not only the first " + Losses.LISTED + " of each kind.")
        .option(
            "--compress", "zstd|gzip", "Compress whatever the name of OUT, as for standard output.")
        .flag(
            "--replace --force",
            "Replace OUT, or a server's existing keys. A source is never replaced.");
    Loading.addTo(model);
    if (forms.contains(Form.CSV))
      model.option(
          "--rows", "key|element", "What a row of CSV or Parquet stands for. Default: key.");
    return model;
  }

  /** {@code fallback} applies where nothing names a form; without one, that is a usage error. */
  public static OutputOptions of(Arguments arguments, Set<Form> forms, @Nullable Form fallback) {
    String given = arguments.string("--output");
    String output = "-".equals(given) ? null : given;
    if (isServer(output)) {
      if (arguments.has("--to") || arguments.has("--compress"))
        throw new UsageException("--to and --compress are for files, and OUT is a server");
      return of(arguments, forms, output, Form.RESP, Compression.NONE);
    }
    Compression compression =
        switch (arguments.has("--compress")
            ? choice(arguments, "--compress", "zstd", "gzip")
            : "") {
          case "zstd" -> Compression.ZSTD;
          case "gzip" -> Compression.GZIP;
          default -> output == null ? Compression.NONE : Compression.ofEnding(output);
        };
    return of(arguments, forms, output, formOf(arguments, output, forms, fallback), compression);
  }

  /** For what replaces {@code source}, whose name decides nothing. */
  public static OutputOptions inPlaceOf(
      Path source, Arguments arguments, Set<Form> forms, Form own, Compression compression) {
    return of(
        arguments, forms, source.toString(), formOf(arguments, null, forms, own), compression);
  }

  private static OutputOptions of(
      Arguments arguments,
      Set<Form> forms,
      @Nullable String output,
      Form form,
      Compression compression) {
    ServerVersion server = arguments.server("--target");
    if (server != null && !form.isForServer()) {
      throw new UsageException(
          "--target is for rdb, aof, aof-dir and resp; "
              + form.label()
              + " is the same for every server");
    }
    if (form == Form.AOF_DIR) checkDirectory(output, compression, server);
    boolean hasRows = forms.contains(Form.CSV) && arguments.has("--rows");
    if (hasRows && !form.isTable())
      throw new UsageException("--rows needs --to csv or --to parquet");
    if (form == Form.PARQUET && compression != Compression.NONE) {
      throw new UsageException(
          "Parquet is compressed inside, and no reader opens it compressed again; name it *.parquet, without --compress");
    }
    return new OutputOptions(
        output,
        form,
        compression,
        server,
        hasRows && choice(arguments, "--rows", "key", "element").equals("element"),
        arguments.has("--lossy"),
        arguments.has("--list-losses"),
        arguments.has("--force"),
        Loading.of(arguments, isServer(output)));
  }

  /** The value of an option that takes one of a few words; the first if it is absent. */
  public static String choice(Arguments arguments, String option, String... words) {
    String given = Objects.requireNonNullElse(arguments.string(option), words[0]);
    String word = given.toLowerCase(Locale.ROOT);
    if (List.of(words).contains(word)) return word;
    throw new UsageException(
        option + ": expected " + String.join(" or ", words) + ", found '" + given + "'");
  }

  private static Form formOf(
      Arguments arguments, @Nullable String output, Set<Form> forms, @Nullable Form fallback) {
    String label = arguments.string("--to");
    if (label != null) {
      for (Form form : forms) {
        if (form.label().equalsIgnoreCase(label)) return form;
      }
      throw new UsageException("--to: '" + label + "' is not a form; choose from " + labels(forms));
    }
    Form named = output == null ? null : Form.ofName(output);
    if (named != null && forms.contains(named) && (named != Form.AOF_DIR || fallback == null))
      return named;
    if (fallback != null) return fallback;
    throw new UsageException(
        "cannot tell what to write from the name of the output; add --to with one of "
            + labels(forms));
  }

  private static void checkDirectory(
      @Nullable String output, Compression compression, @Nullable ServerVersion server) {
    if (output == null) throw new UsageException("aof-dir is a directory; name it with -o");
    if (compression != Compression.NONE)
      throw new UsageException(
          "a server cannot load a compressed aof-dir; use --to aof for an archive");
    if (server != null && server.compareTo(ServerVersion.REDIS_7_0) < 0) {
      throw new UsageException(server + " reads its log from one file; use --to aof");
    }
  }

  private static String labels(Set<Form> forms) {
    List<String> labels = new ArrayList<>();
    for (Form form : EnumSet.copyOf(forms)) labels.add(form.label());
    return String.join(", ", labels);
  }

  /** Whether a server is to load it as an RDB, of whichever version the source has. */
  public boolean takesSourceVersion() {
    return server == null && form.isForServer() && !writesCommands();
  }

  /** Whether commands can follow its keys. */
  boolean holdsCommands() {
    return !isLive() && (form == Form.AOF || form == Form.AOF_DIR || form == Form.RESP);
  }

  boolean isLive() {
    return isServer(output);
  }

  private static boolean isServer(@Nullable String output) {
    return output != null && Address.isUrl(output);
  }

  /** Before Redis 4.0 a log cannot start with an RDB. */
  boolean writesCommands() {
    return form == Form.RESP
        || (form == Form.AOF && server != null && server.compareTo(ServerVersion.REDIS_4_0) < 0);
  }
}
