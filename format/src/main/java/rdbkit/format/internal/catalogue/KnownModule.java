package rdbkit.format.internal.catalogue;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The modules that come with Redis 8 or Valkey, with the names of their types and commands. */
public enum KnownModule {
  JSON("json rejson redisjson valkey-json", "ReJSON-RL", "JSON."),
  SEARCH(
      "search ft redisearch valkey-search",
      "ft_index0 ft_invidx numericdx ft_tagidx trietype0 scdtype00 Vk-Search",
      "FT. _FT."),
  TIME_SERIES("timeseries ts redistimeseries", "TSDB-TYPE", "TS."),
  BLOOM(
      "bloom bf redisbloom valkey-bloom",
      "MBbloom-- MBbloomCF CMSk-TYPE TopK-TYPE TDIS-TYPE bloomfltr",
      "BF. CF. CMS. TOPK. TDIGEST."),
  VECTOR_SETS("vectorset vectorsets vector-sets", "vectorset", ""),
  GRAPH("graph redisgraph falkordb", "graphdata graphmeta", "GRAPH.");

  private final String names;
  private final String types;
  private final String prefixes;

  KnownModule(String names, String types, String prefixes) {
    this.names = names;
    this.types = types;
    this.prefixes = prefixes;
  }

  /** By any of its own names or those of its types, in any letter case. */
  public static @Nullable KnownModule named(String name) {
    for (KnownModule module : values()) {
      String all = (module.names + " " + module.types).toLowerCase(Locale.ROOT);
      if (isAmong(name.toLowerCase(Locale.ROOT), all)) return module;
    }
    return null;
  }

  public static @Nullable KnownModule ofType(String typeName) {
    for (KnownModule module : values()) {
      if (isAmong(typeName, module.types)) return module;
    }
    return null;
  }

  /** {@code prefix} is in upper case, and ends with its dot. */
  static @Nullable KnownModule ofPrefix(String prefix) {
    for (KnownModule module : values()) {
      if (isAmong(prefix, module.prefixes)) return module;
    }
    return null;
  }

  private static boolean isAmong(String word, String words) {
    return !word.isEmpty()
        && word.indexOf(' ') < 0
        && (" " + words + " ").contains(" " + word + " ");
  }

  /** Its usual short name. */
  public String label() {
    return names.substring(0, names.indexOf(' '));
  }
}
