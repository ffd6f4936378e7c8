package rdbkit.cli.verdict;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;
import static rdbkit.cli.verdict.Site.BASE;
import static rdbkit.cli.verdict.Site.INCREMENT;
import static rdbkit.cli.verdict.Site.MANIFEST;
import static rdbkit.testing.Logs.command;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.testing.Logs;
import rdbkit.testing.Reference;

/** What the offsets in Redis 8's manifest prove, and what they do not. */
class ClosedLogTest {
  private static final String LAST = command("INCR", "a");

  private Site site;
  private String written;

  /** The server's times are moved back, so that any change is later whatever the clock's grain. */
  @BeforeEach
  void setUp(@TempDir Path folder) throws IOException {
    site = new Site.Shelf(folder).newSite(Reference.REDIS_8).set("appendonly yes");
    site.closedAfter("RPUSH list x", "SELECT 1", "INCR a", "INCR a", "INCR a");
    written = Logs.read(site.data.resolve(INCREMENT));
    long savedMillis = SnapshotHead.of(Layout.of(site.data)).savedMillis(0);
    for (String file : new String[] {BASE, INCREMENT, MANIFEST}) {
      Files.setLastModifiedTime(site.data.resolve(file), FileTime.fromMillis(savedMillis - 1000));
    }
  }

  @AfterEach
  void tearDown() {
    site.close();
  }

  private void cut(int byteCount) throws IOException {
    site.write(INCREMENT, written.substring(0, written.length() - byteCount));
  }

  private void dateAsACopy() throws IOException {
    site.sh("touch -d '1 hour' " + BASE + " " + MANIFEST + "; touch -d '61 min' " + INCREMENT);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aPartThatWasCutBetweenCommandsIsDamaged(boolean isEmptied) throws IOException {
    cut(isEmptied ? written.length() : LAST.length());
    assertThat(run("check-aof", site.config).expect(1).out()).contains("[cut-part]");
    run("check-aof", site.config, "--fix", "--yes").expect(1);
    assertThat(run("convert", site.config).err()).contains("has lost writes");
    assertThat(run("recover", site.config, "--yes").expect(1).out()).contains("--use");
    run("recover", site.config, "--yes", "--use", "log", "--max-loss", "1gb").expect(1);
    assertThat(run("recover", site.config, "--yes", "--use", "log").expect(0).out())
        .contains("an unknown amount");
    run("check-aof", site.config, "--strict").expect(0);
    assertThat(site.startsWithItsData()).isFalse();
  }

  @Test
  void aCutOnPurposeCanBeAccepted() throws IOException {
    cut(LAST.length());
    assertThat(run("check-aof", site.config).expect(1).out())
        .contains("touch " + site.data.resolve(MANIFEST));
    site.sh("touch " + MANIFEST);
    run("check-aof", site.config, "--strict").expect(0);
  }

  @Test
  void aTornEndIsBoundedOnlyIfNoLaterWriteIsMissing() throws IOException {
    cut(LAST.length() + 5);
    assertThat(run("recover", site.config, "--yes", "--max-loss", "1mb").expect(1).out())
        .contains("more writes than the torn one");
    cut(5);
    run("recover", site.config, "--yes", "--max-loss", "1mb").expect(0);
    run("check-aof", site.config, "--strict").expect(0);
  }

  @Test
  void ourOwnCutIsNoDamage() throws IOException {
    cut(LAST.length() + 5);
    run("check-aof", site.config, "--fix", "--yes").expect(0);
    run("check-aof", site.config, "--strict").expect(0);
  }

  /** An idle primary's pings, or what it publishes, leave the same bytes. */
  @Test
  void inACopyTheOffsetsProveNothing() throws IOException {
    cut(written.length());
    dateAsACopy();
    assertThat(run("check-aof", site.config).expect(0).out()).contains("[possibly-emptied]");
    site.sh("sed -i 's/endoffset 4/endoffset 28/' " + MANIFEST);
    dateAsACopy();
    run("check-aof", site.config, "--strict").expect(0);
  }

  @Test
  void moreCommandsThanTheOffsetsCountProveARepeat() throws IOException {
    site.append(INCREMENT, written);
    dateAsACopy();
    assertThat(run("check-aof", site.config).expect(1).out()).contains("[repeated-stretch]");
    site.sh("touch -d '1 hour ago' appendonlydir/*");
    run("recover", site.config, "--yes", "--max-loss", 0).expect(0);
    assertThat(site.startsWithItsData()).isTrue();
  }

  @Test
  void aRewriteBeforeAnyWriteShowsNoFlush() throws IOException {
    site.session("SAVE").sh("rm -r appendonlydir").closedAfter("REWRITE");
    assertThat(run("check-aof", site.config).expect(1).out()).contains("never wrote");
    run("recover", site.config, "--yes").expect(0);
    assertThat(run("convert", site.config).expect(0).out()).contains("\"list\"");
  }
}
