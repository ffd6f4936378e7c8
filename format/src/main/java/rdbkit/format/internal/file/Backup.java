package rdbkit.format.internal.file;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.io.DamageException;

/**
 * A dataset as it is kept, for reading only: a server's files, an archive of them, or the folder
 * that {@code redis-cli --cluster backup} writes, with a dump for each shard.
 *
 * @param layouts one, unless it is a cluster's
 * @param archive the file that they were unpacked from, or null
 */
public record Backup(List<Layout> layouts, @Nullable Path archive) {
  private static final String NODES = "nodes.json";
  private static final int MAX_NODES_BYTES = 16 << 20;

  public static Backup at(Path path, @Nullable ServerSettings settings) throws IOException {
    Path unpacked = Files.isRegularFile(path) ? Archive.unpack(path) : null;
    if (unpacked == null) return new Backup(layoutsAt(path, settings), null);
    List<List<Layout>> found = new ArrayList<>();
    try {
      search(unpacked, settings, found);
    } catch (FileSystemException e) {
      if (e.getReason() == null) throw e;
      String reason = e.getReason().replace(unpacked + "/", "");
      throw new FileSystemException(path.toString(), null, "must be unpacked first: it " + reason);
    }
    if (found.size() == 1) return new Backup(found.get(0), path);
    List<Path> places =
        found.stream().map(each -> unpacked.relativize(each.get(0).place())).toList();
    String reason =
        found.isEmpty()
            ? "holds no manifest, log or RDB; an archive inside it is not opened"
            : "holds several datasets; unpack it, and name one of " + places;
    throw new FileSystemException(path.toString(), null, reason);
  }

  /** Names each unpacked file in a text by its archive, as in {@code monday.tar/data/dump.rdb}. */
  public static String shown(String text) {
    return Archive.shown(text);
  }

  /** The one layout, for whatever cannot take several. */
  public Layout single(String name) throws IOException {
    if (layouts.size() == 1) return layouts.get(0);
    throw new FileSystemException(name, null, "holds a cluster's shards; name one of their files");
  }

  private static void search(
      Path directory, @Nullable ServerSettings settings, List<List<Layout>> found)
      throws IOException {
    List<Path> entries = PartsOnDisk.list(directory);
    // A file that was packed by itself is a backup, and not in a server's place.
    boolean isLoneFile = entries.size() == 1 && Files.isRegularFile(entries.get(0));
    List<Layout> here = layoutsAt(directory, settings);
    Layout first = here.get(0);
    if (first.kind() != Layout.Kind.NOTHING || first.rival() != null) {
      boolean isAlone = isLoneFile && settings == null && first.kind() != Layout.Kind.MULTI_PART;
      found.add(isAlone ? List.of(Layout.of(entries.get(0))) : here);
      return;
    }
    for (Path entry : entries) {
      if (Files.isDirectory(entry)) search(entry, settings, found);
    }
  }

  private static List<Layout> layoutsAt(Path path, @Nullable ServerSettings settings)
      throws IOException {
    List<Layout> shards = new ArrayList<>();
    if (Files.isDirectory(path) && Files.isRegularFile(path.resolve(NODES))) {
      for (Path entry : PartsOnDisk.list(path)) {
        if (String.valueOf(entry.getFileName()).startsWith("redis-node-"))
          shards.add(Layout.of(entry, settings));
      }
    }
    if (shards.isEmpty()) return List.of(Layout.of(path, settings));
    for (String primary : primariesIn(path.resolve(NODES))) {
      if (shards.stream().noneMatch(shard -> shard.path().toString().contains(primary))) {
        throw new DamageException(
                "missing-part", 0, "a dump of the primary " + primary, "no such file")
            .inFile(path.resolve(NODES).toString());
      }
    }
    return shards;
  }

  /** The names of the nodes that own slots. */
  private static List<String> primariesIn(Path nodes) throws IOException {
    List<String> primaries = new ArrayList<>();
    try (JsonParser json =
        new JsonFactory().createParser(TextFile.read(nodes, MAX_NODES_BYTES).text())) {
      String name = "";
      long slots = 0;
      for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
        if (token == JsonToken.VALUE_STRING && "name".equals(json.currentName()))
          name = json.getText();
        if (token.isNumeric() && "slots_count".equals(json.currentName()))
          slots = json.getLongValue();
        if (token == JsonToken.END_OBJECT && json.getParsingContext().inArray()) {
          if (slots > 0) primaries.add(name);
          slots = 0;
        }
      }
    } catch (JsonProcessingException e) {
      throw new IOException(
          nodes + " is not the list of a cluster's nodes: " + e.getOriginalMessage(), e);
    }
    return primaries;
  }
}
