package rdbkit.format.internal.catalogue;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Quoting;
import rdbkit.format.resp.Command;

/** A module's write in a log: whose it is and, for the bundled modules, which keys it changes. */
public final class ModuleCommand {
  private static final int LONGEST_NAME = 64;

  /** Key positions as in {@link CommandRows}, then the commands that have them. */
  private static final String ROWS =
      """
      1,1,1 JSON.SET JSON.DEL JSON.FORGET JSON.CLEAR JSON.TOGGLE JSON.MERGE JSON.STRAPPEND
      1,1,1 JSON.NUMINCRBY JSON.NUMMULTBY JSON.NUMPOWBY
      1,1,1 JSON.ARRAPPEND JSON.ARRINSERT JSON.ARRPOP JSON.ARRTRIM
      1,1,1 BF.RESERVE BF.ADD BF.MADD BF.INSERT BF.LOADCHUNK BF.LOAD
      1,1,1 CF.RESERVE CF.ADD CF.ADDNX CF.INSERT CF.INSERTNX CF.DEL CF.LOADCHUNK CF.COMPACT
      1,1,1 CMS.INITBYDIM CMS.INITBYPROB CMS.INCRBY TOPK.RESERVE TOPK.ADD TOPK.INCRBY
      1,1,1 TDIGEST.CREATE TDIGEST.RESET TDIGEST.ADD
      1,1,1 TS.CREATE TS.ALTER TS.ADD TS.INCRBY TS.DECRBY TS.DEL
      1,1,1 VADD VREM VSETATTR FT.SUGADD FT.SUGDEL
      1,2,1 TS.CREATERULE TS.DELETERULE
      1,-1,3 JSON.MSET TS.MADD
      1,1,1,counted,2 CMS.MERGE TDIGEST.MERGE
      - FT.CREATE FT._CREATEIFNX FT.ALTER FT._ALTERIFNX FT.DROPINDEX FT._DROPINDEXIFX
      - FT.ALIASADD FT._ALIASADDIFNX FT.ALIASDEL FT._ALIASDELIFX FT.ALIASUPDATE
      - FT.DICTADD FT.DICTDEL FT.SYNUPDATE FT.CONFIG FT.INTERNAL_UPDATE
      """;

  private static final Map<String, ModuleCommand> KNOWN = new HashMap<>();

  static {
    for (String row : ROWS.lines().toList()) {
      String[] columns = row.split(" ", -1);
      KeyPositions keys = new KeyPositions(columns[0]);
      for (int i = 1; i < columns.length; i++) {
        KNOWN.put(columns[i], new ModuleCommand(moduleOf(columns[i]), keys));
      }
    }
  }

  private final String module;
  private final @Nullable KeyPositions keys;

  private ModuleCommand(String module, @Nullable KeyPositions keys) {
    this.module = module;
    this.keys = keys;
  }

  /** Null unless the name is a bundled module's or, as is the custom, has a prefix and a dot. */
  public static @Nullable ModuleCommand of(Command words) {
    if (words.length(0) > LONGEST_NAME) return null;
    String name = Quoting.escape(words.arg(0)).toUpperCase(Locale.ROOT);
    ModuleCommand known = KNOWN.get(name);
    boolean deletesDocuments = name.contains("DROPINDEX") && words.count() > 2 && words.is(2, "DD");
    if (known != null && !deletesDocuments) return known;
    return name.indexOf('.') > 0 ? new ModuleCommand(moduleOf(name), null) : null;
  }

  private static String moduleOf(String name) {
    int dot = name.indexOf('.');
    KnownModule known =
        dot < 0 ? KnownModule.VECTOR_SETS : KnownModule.ofPrefix(name.substring(0, dot + 1));
    return known != null ? known.label() : name.substring(0, dot).toLowerCase(Locale.ROOT);
  }

  /** The {@linkplain KnownModule#label label} of its module, or else its prefix in lower case. */
  public String module() {
    return module;
  }

  /** Empty for a command that changes only data outside keys; null if it may change any key. */
  public int @Nullable [] keyPositions(Command words) {
    return keys == null ? null : keys.find(words);
  }
}
