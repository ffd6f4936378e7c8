package rdbkit.cli.output;

import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;

/** What {@code --to} chooses. */
public enum Form {
  RDB(".rdb"),
  /** One file with an RDB preamble. */
  AOF(".aof"),
  /** A directory with a manifest. */
  AOF_DIR(""),
  RESP(".resp"),
  JSONL(".jsonl"),
  CSV(".csv"),
  PARQUET(".parquet");

  final String ending;

  Form(String ending) {
    this.ending = ending;
  }

  /** As on the command line. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Whether a server loads it, so that a target has a say in it. */
  public boolean isForServer() {
    return this != JSONL && !isTable();
  }

  /** Whether it has rows, by key or by element. */
  boolean isTable() {
    return this == CSV || this == PARQUET;
  }

  /** The form that an output's name stands for, under any compression; or null. */
  static @Nullable Form ofName(String output) {
    String name = output.toLowerCase(Locale.ROOT).replaceFirst("\\.(gz|zst|xz|bz2|lz4)$", "");
    if (name.endsWith("/") || name.endsWith(Manifest.DEFAULT_DIRECTORY)) return AOF_DIR;
    if (name.endsWith(".ndjson") || name.endsWith(".json")) return JSONL;
    for (Form form : values()) {
      if (form != AOF_DIR && name.endsWith(form.ending)) return form;
    }
    return null;
  }
}
