package rdbkit.cli.convert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.assertj.core.api.Assertions;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Picocli;
import rdbkit.cli.terminal.Terminal;
import rdbkit.testing.Await;
import rdbkit.testing.RespClient;

/** {@code convert --follow} on a thread of the test's own process. */
final class FollowRun implements AutoCloseable {
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final List<String> words = new ArrayList<>();
  private final Following following;
  private final FutureTask<String> task;

  FollowRun(String source, String destination, String options) {
    words.addAll(List.of(source, destination));
    if (!options.isEmpty()) words.addAll(List.of(options.split(" ")));
    List<String> line = new ArrayList<>(words);
    line.addAll(1, List.of("--follow", "-o"));
    Terminal terminal =
        new Terminal(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            err,
            Map.of(),
            Set.of());
    CommandModel model = new ConvertCommand().model();
    following = new Following(model, Objects.requireNonNull(Picocli.parse(model, line)), terminal);
    task =
        new FutureTask<>(
            () -> {
              following.run();
              return log();
            });
    new Thread(task).start();
  }

  static FollowRun caughtUp(String source, String destination, String options) {
    return new FollowRun(source, destination, options).await("Caught up");
  }

  String log() {
    return err.toString(UTF_8);
  }

  FollowRun await(String text) {
    return until(text, () -> log().contains(text));
  }

  FollowRun until(String what, BooleanSupplier condition) {
    Await.until(what, () -> task.isDone() || condition.getAsBoolean());
    if (task.isDone()) assertThat(task).as(log()).succeedsWithin(Duration.ZERO);
    return this;
  }

  /** Until the destination has every write of {@code source}, which has to be the last writer. */
  void awaitWrites(RespClient source) {
    until("it acknowledges", () -> source.ok("WAIT", 1, 50).number() == 1);
  }

  /** Does what SIGINT does, and returns the log. */
  String finish() {
    following.finish();
    assertThat(task).as(this::log).succeedsWithin(Duration.ofMinutes(1));
    return log();
  }

  /** Holds it to {@code diff} with the run's own options. */
  void assertSame(String... moreOptions) {
    List<String> line = new ArrayList<>(words);
    line.removeIf(word -> word.equals("--replace") || word.startsWith("--rate"));
    TestCli run = TestCli.run("diff", line, List.of(moreOptions));
    assertThat(run.exitCode()).as("%s%s%s", run.out(), run.err(), log()).isZero();
  }

  /** Waits until it stops by itself, and returns why. */
  String failure() {
    Throwable thrown = Assertions.catchThrowable(() -> task.get(1, TimeUnit.MINUTES));
    assertThat(thrown).as(log()).isInstanceOf(ExecutionException.class);
    return String.valueOf(thrown.getCause());
  }

  @Override
  public void close() {
    following.finish();
    Await.until("it ends", task::isDone);
  }
}
