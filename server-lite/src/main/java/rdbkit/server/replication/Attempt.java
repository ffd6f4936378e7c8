package rdbkit.server.replication;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.PsyncAnswer;
import rdbkit.format.internal.resp.PsyncAnswer.Position;
import rdbkit.server.config.Config;
import rdbkit.server.config.Endpoint;
import rdbkit.server.config.Settings;
import rdbkit.server.runtime.Loop;

/**
 * One try at joining a primary. A thread of its own does all that waits: the name lookup, the
 * handshake, the download and its check. Meanwhile clients are served from the old dataset.
 */
final class Attempt {
  /** The steps that change the server. They run on the command thread, and not after a cancel. */
  interface Listener {
    void load(Download snapshot, Position position) throws IOException;

    /** The stream follows on {@code channel}, which now belongs to the listener. */
    void joined(SocketChannel channel, String streamId) throws IOException;

    /** {@code costly} says that the primary has made a whole snapshot in vain. */
    void failed(String reason, boolean costly);
  }

  private interface Step {
    void run() throws IOException;
  }

  private final SocketChannel channel = SocketChannel.open();
  private final Loop loop;
  private final Listener listener;
  private volatile boolean syncing;
  private volatile boolean cancelled;

  Attempt(Loop loop, Listener listener) throws IOException {
    this.loop = loop;
    this.listener = listener;
  }

  void start(Endpoint primary, Config config, @Nullable Position held) {
    var handshake = new Handshake(channel, config, held);
    var download = new Download(config.get(Settings.DIR), config.get(Settings.DATABASES));
    inBackground(() -> run(primary, handshake, download));
  }

  /** Whether a snapshot is being received or loaded. */
  boolean isSyncing() {
    return syncing;
  }

  void cancel() {
    cancelled = true;
    closeChannel();
  }

  private static void inBackground(Runnable task) {
    var thread = new Thread(task, "rdbkit-sync-in");
    thread.setDaemon(true);
    thread.start();
  }

  private void run(Endpoint primary, Handshake handshake, Download download) {
    boolean received = false;
    try (download) {
      PsyncAnswer answer = handshake.perform(primary);
      if (answer.hasSnapshot()) {
        syncing = true;
        download.receive(channel.socket().getInputStream());
        received = true;
        await(Attempt::inBackground, download::verify, true);
        await(loop, () -> listener.load(download, answer.position()), true);
      }
      await(loop, () -> listener.joined(channel, answer.position().id()), false);
    } catch (IOException e) {
      closeChannel();
      String reason =
          e instanceof SocketTimeoutException
              ? "it was silent for longer than repl-timeout"
              : Objects.requireNonNullElse(e.getMessage(), e.toString());
      boolean costly = received;
      loop.execute(
          () -> {
            if (!cancelled) listener.failed(reason, costly);
          });
    }
  }

  /** A primary drops a replica that is silent for long, so {@code signsOfLife} sends newlines. */
  private void await(Executor executor, Step step, boolean signsOfLife) throws IOException {
    var task =
        new FutureTask<>(
            () -> {
              if (!cancelled) step.run();
              return true;
            });
    executor.execute(task);
    while (!cancelled) {
      try {
        task.get(1, TimeUnit.SECONDS);
        return;
      } catch (TimeoutException stillRunning) {
        if (signsOfLife) sendNewline();
      } catch (ExecutionException e) {
        throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        break;
      }
    }
    throw new InterruptedIOException("the attempt was cancelled");
  }

  private void sendNewline() {
    try {
      channel.write(ByteBuffer.wrap(new byte[] {'\n'}));
    } catch (IOException e) {
      // The snapshot is whole, so load it all the same; the next attempt resumes from its end.
      closeChannel();
    }
  }

  private void closeChannel() {
    try {
      channel.close();
    } catch (IOException e) {
      // Nothing more is wanted of this socket.
    }
  }
}
