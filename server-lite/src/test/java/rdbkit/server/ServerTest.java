package rdbkit.server;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.persistence.Rivals;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;

class ServerTest {
  @TempDir Path directory;

  @Test
  void listensOnLoopbackUnlessToldOtherwise() {
    assertThat(new Config().get(Settings.BIND)).containsExactly("127.0.0.1", "-::1");
  }

  @Test
  void aPortInUseStopsTheStartWithAdvice() {
    try (var first = TestServer.start()) {
      var config = new Config();
      config.set(Settings.DIR, directory);
      config.set("bind", "127.0.0.1");
      config.set(Settings.PORT, first.port());
      assertThatThrownBy(() -> Server.open(config, line -> {}, Rivals.AGREE))
          .hasMessageContainingAll("port " + first.port(), "--port");
    }
  }

  @Test
  void theSocketAndPidFilesLastAsLongAsTheServer() throws IOException {
    Path socket = directory.resolve("s");
    try (var server =
            TestServer.startIn(directory, "unixsocket s", "unixsocketperm 700", "pidfile pid");
        var channel = SocketChannel.open(UnixDomainSocketAddress.of(socket))) {
      channel.write(ByteBuffer.wrap(RespClient.encode("CLIENT", "INFO")));
      assertThat(RespValue.read(Channels.newInputStream(channel)).text()).contains("flags=U");
      assertThat(Files.getPosixFilePermissions(socket)).hasSize(3);
      assertThat(directory.resolve("pid")).hasContent(server.connect().info("process_id"));
    }
    assertThat(socket).doesNotExist();
    assertThat(directory.resolve("pid")).doesNotExist();
  }

  @Test
  void aFileInTheSocketsPlaceIsLeftAlone() throws IOException {
    Path file = Files.writeString(directory.resolve("notes"), "precious");
    assertThatThrownBy(() -> TestServer.startIn(directory, "unixsocket notes"))
        .hasMessageContaining("cannot listen");
    assertThat(file).hasContent("precious");
  }

  @Test
  void namesEachIgnoredDirectiveOnce() {
    try (var server = TestServer.start("daemonize yes", "activedefrag yes", "daemonize no")) {
      assertThat(server.log()).containsOnlyOnce("daemonize").containsOnlyOnce("activedefrag");
    }
  }

  @Test
  void shutdownRunsNoLaterCommand() {
    try (var server = TestServer.start()) {
      RespClient client = server.connect();
      assertThat(client.run("SHUTDOWN SAVE NOSAVE")).isEqualTo("-ERR syntax error");
      assertThat(client.run("SHUTDOWN ABORT")).isEqualTo("-ERR No shutdown in progress.");
      client.sendRaw("PING\r\nSHUTDOWN\r\nPING\r\n".getBytes(US_ASCII));
      assertThat(client.read()).hasToString("+PONG");
      assertThatThrownBy(client::read).isInstanceOf(UncheckedIOException.class);
      server.server().awaitEnd();
    }
  }
}
