package rdbkit.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import rdbkit.testing.TestFiles;

/** Holds the library to {@code format/api.txt}, the signatures that programs may rely on. */
class LibrarySurfaceTest {
  private static final Path LISTING = TestFiles.projectRoot().resolve("format/api.txt");
  private static final String UPDATE =
      "mvn -q -pl format test -Dtest=LibrarySurfaceTest -Dapi.update";

  @Test
  void surfaceIsTheListedOne() throws IOException, ClassNotFoundException {
    List<String> listed = Files.readAllLines(LISTING);
    List<String> today = Surface.ofLibrary();
    String update = System.getProperty("api.update");
    if (!"incompatible".equals(update)) {
      assertThat(Surface.breaks(listed, today))
          .as(
              "Changes that break programs. If users gain by them, give the upgrade step in"
                  + " CHANGELOG.md and run %s=incompatible",
              UPDATE)
          .isEmpty();
    }
    if (update != null) Files.write(LISTING, today);
    assertThat(Surface.without(today, Files.readAllLines(LISTING)))
        .as("Additions. Make them package-private or internal, or list them with %s", UPDATE)
        .isEmpty();
  }

  public interface Before {
    void kept();

    void changed(int count) throws IOException;
  }

  public interface After {
    void kept();

    void changed(int count);

    void demanded();

    default void offered() {}
  }

  @Test
  void aChangedMethodAndANewAbstractOneBreakProgramsButADefaultOneDoesNot() {
    List<String> before = Surface.of(Before.class);
    List<String> after =
        Surface.of(After.class).stream().map(line -> line.replace("After", "Before")).toList();
    assertThat(Surface.breaks(before, after))
        .containsExactly(
            "gone: LibrarySurfaceTest$Before#changed(int): public abstract void throws java.io.IOException",
            "new, and must be implemented: LibrarySurfaceTest$Before#changed(int): public abstract void",
            "new, and must be implemented: LibrarySurfaceTest$Before#demanded(): public abstract void");
    assertThat(Surface.breaks(List.of(), after)).isEmpty();
  }
}
