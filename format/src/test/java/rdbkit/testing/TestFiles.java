package rdbkit.testing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/**
 * Finds the sample files. The methods that return lists suit {@code @MethodSource}, as in
 * {@code @MethodSource("rdbkit.testing.TestFiles#fixtures")}.
 */
public final class TestFiles {
  private TestFiles() {}

  /** The checkout, whether the tests were started in it or in one of its modules. */
  public static Path projectRoot() {
    Path start = Path.of("").toAbsolutePath();
    for (Path folder = start; folder != null; folder = folder.getParent()) {
      if (Files.isDirectory(folder.resolve("testdata/fixtures"))) {
        return folder;
      }
    }
    throw new IllegalStateException("no testdata/fixtures in or above " + start);
  }

  /** A path under {@code testdata/}. */
  public static Path testdata(String relativePath) {
    return projectRoot().resolve("testdata").resolve(relativePath);
  }

  public static Fixture fixture(String name) {
    return named(fixtures(), name);
  }

  public static List<Fixture> fixtures() {
    return walk(testdata("fixtures")).stream()
        .filter(file -> file.endsWith("dump.rdb"))
        .map(file -> new Fixture(file.getParent()))
        .toList();
  }

  public static DamagedCase damaged(String name) {
    return named(damagedCases(), name);
  }

  public static List<DamagedCase> damagedCases() {
    ObjectMapper json = new ObjectMapper();
    List<DamagedCase> cases = new ArrayList<>();
    try {
      for (String line : Files.readAllLines(testdata("damaged/cases.jsonl"))) {
        cases.add(damagedCase(json.readTree(line)));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return cases;
  }

  private static DamagedCase damagedCase(JsonNode row) {
    String name = row.get("name").asText();
    List<String> mayDiffer = new ArrayList<>();
    row.path("mayDiffer").forEach(key -> mayDiffer.add(key.asText()));
    return new DamagedCase(
        name,
        row.get("story").asText(),
        row.get("check").asText(),
        testdata("damaged").resolve(name).resolve(row.get("target").asText()),
        row.get("sound").asBoolean(),
        row.hasNonNull("repair") ? row.get("repair").asText() : null,
        row.hasNonNull("offset") ? Long.valueOf(row.get("offset").asLong()) : null,
        List.copyOf(mayDiffer));
  }

  /**
   * One of other projects' test files, such as {@code librdb/empty.rdb}. Their licences keep them
   * out of the repository, so the test is skipped where {@code ../shared/public} is missing. No
   * other skip is allowed in CI, and {@code .ci/summary} knows this one by its words.
   */
  public static Path publicFile(String relativePath) {
    Path folder = projectRoot().resolveSibling("shared").resolve("public");
    Assumptions.assumeTrue(Files.isDirectory(folder), "../shared/public is missing");
    return folder.resolve(relativePath);
  }

  /** Every RDB among the public files. Some have a {@link #expectedBeside dataset} beside them. */
  public static List<Path> publicRdbs() {
    return walk(publicFile("")).stream().filter(file -> file.toString().endsWith(".rdb")).toList();
  }

  /** {@code NAME.jsonl} for a public {@code NAME.rdb}; it exists if a plain server loads that. */
  public static Path expectedBeside(Path rdb) {
    return rdb.resolveSibling(rdb.getFileName().toString().replaceFirst("\\.rdb$", ".jsonl"));
  }

  /** Copies a file or a whole folder into {@code directory} and returns the path of the copy. */
  public static Path copyInto(Path source, Path directory) {
    return copy(source, directory.resolve(source.getFileName().toString()));
  }

  /** Copies a file or a whole folder to {@code destination}. The copy is always writable. */
  public static Path copy(Path source, Path destination) {
    try {
      for (Path path : walk(source)) {
        Path copy = destination.resolve(source.relativize(path).toString()).toAbsolutePath();
        if (Files.isDirectory(path)) {
          Files.createDirectories(copy);
        } else {
          Files.createDirectories(copy.getParent());
          try (var content = Files.newInputStream(path)) {
            Files.copy(content, copy);
          }
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return destination;
  }

  public static void deleteTree(Path folder) {
    try {
      for (Path path : walk(folder).stream().sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** {@code top} and all below it, sorted, so that parents come before their children. */
  public static List<Path> walk(Path top) {
    try (Stream<Path> paths = Files.walk(top.resolve(Files.isDirectory(top) ? "." : ""))) {
      return paths.map(Path::normalize).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static <T> T named(List<T> candidates, String name) {
    return candidates.stream()
        .filter(candidate -> candidate.toString().equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException(name + " is not one of " + candidates));
  }
}
