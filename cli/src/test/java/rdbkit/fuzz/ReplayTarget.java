package rdbkit.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.resp.Command;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.DatasetTooLargeException;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.testing.RdbBytes;

/** The commands' own parsers: a line is a command, and the dataset that they leave is sound. */
final class ReplayTarget implements FuzzTarget {
  private static final long NOW_MILLIS = 1_700_000_000_000L;

  /** A script may rightly run for ever. */
  private static final long SCRIPT_MILLIS = 500;

  /** Unlike RESP, a line needs no second mutation to mend a length. */
  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (byte[] run : Seeds.commandRuns()) {
      var lines = new StringBuilder();
      for (var log = new LogReader(ByteInput.of(run)); log.next(); lines.append('\n')) {
        for (int i = 0; i < log.command().count(); i++) {
          lines.append(Quoting.quote(log.command().arg(i))).append(' ');
        }
      }
      seeds.add(lines.toString().getBytes(UTF_8));
    }
    return seeds;
  }

  @Override
  public void run(byte[] input, Path scratch) throws IOException {
    var log = new ByteArrayOutputStream();
    for (String line : new String(input, ISO_8859_1).split("\n")) {
      List<byte[]> words = Words.split(Slice.of(RdbBytes.latin1(line)));
      if (words == null || words.isEmpty()) continue;
      log.writeBytes(CommandWriter.encode(Command.of(words)));
    }
    replay(log.toByteArray(), scratch);
  }

  /** From a file, since a stream gets thousands of databases, which would slow each run tenfold. */
  static void replay(byte[] log, Path scratch) throws IOException {
    ReplayedLog dataset;
    try (InputFile file = InputFile.open(Files.write(scratch.resolve("log"), log))) {
      dataset =
          ReplayedLog.of(
              new PartReader(file, Layout.Kind.LOG),
              new ReplayOptions().lossy(true).scriptTimeLimit(SCRIPT_MILLIS),
              NOW_MILLIS);
    } catch (DamageException
        | UnsupportedFormatException
        | RefusedException
        | DatasetTooLargeException e) {
      return;
    }
    Outputs.assertWritable(dataset, JsonLinesTarget.versionOf(Outputs.jsonLines(dataset)));
  }
}
