package rdbkit.cli.inspect;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.StreamSupport;
import rdbkit.testing.Await;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;

/** Headless Chromium, driven through the few WebDriver requests that the tests need. */
final class Browser implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Pattern STARTED = Pattern.compile("started successfully on port (\\d+)\\.");
  private static final List<String> FLAGS =
      List.of(
          "--headless",
          "--no-sandbox", // CI containers run as root, which the sandbox refuses.
          "--disable-gpu",
          "--disable-dev-shm-usage",
          "--host-resolver-rules=MAP * ~NOTFOUND",
          "--window-size=1280,1400");

  private final HttpClient http =
      HttpClient.newBuilder()
          .proxy(HttpClient.Builder.NO_PROXY)
          .version(HttpClient.Version.HTTP_1_1)
          .build();
  private final Process driver;
  private String address;

  Browser(Path scratch) throws IOException {
    boolean installed =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .anyMatch(folder -> Files.isExecutable(Path.of(folder, "chromedriver")));
    Prerequisites.require(
        installed, "chromedriver is missing: install chromium and chromium-driver");
    Path log = scratch.resolve("driver.log");
    driver =
        new ProcessBuilder("chromedriver", "--port=0")
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      Await.until("chromedriver starts", () -> portIn(log).isPresent());
      address = "http://127.0.0.1:" + portIn(log).orElseThrow() + "/session";
      Map<String, ?> wanted =
          Map.of(
              "goog:chromeOptions",
              Map.of("args", FLAGS),
              "goog:loggingPrefs",
              Map.of("browser", "ALL"));
      address +=
          "/"
              + post("", Map.of("capabilities", Map.of("alwaysMatch", wanted)))
                  .get("sessionId")
                  .asText();
    } catch (RuntimeException | AssertionError e) {
      kill();
      throw e;
    }
  }

  private static Optional<String> portIn(Path log) {
    try {
      return STARTED.matcher(Logs.read(log)).results().map(found -> found.group(1)).findFirst();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The window itself cannot be made as narrow as a phone. */
  void setWidth(int pixels) {
    Map<String, ?> screen =
        Map.of("width", pixels, "height", 1400, "deviceScaleFactor", 1, "mobile", false);
    post(
        "/goog/cdp/execute", Map.of("cmd", "Emulation.setDeviceMetricsOverride", "params", screen));
  }

  void open(Path page) {
    post("/url", Map.of("url", page.toUri().toString()));
  }

  JsonNode evaluate(String expression) {
    return post("/execute/sync", Map.of("script", "return " + expression, "args", List.of()));
  }

  List<String> strings(String expression) {
    return StreamSupport.stream(evaluate(expression).spliterator(), false)
        .map(JsonNode::asText)
        .toList();
  }

  /** What the visible elements say. */
  List<String> texts(String selector) {
    return strings(
        "[...document.querySelectorAll('" + selector + "')].map((node) => node.innerText)");
  }

  /** Moves the mouse to a place that is given from the element's centre. */
  void hover(String xpath, int x, int y) {
    act(Map.of("type", "pointerMove", "origin", find(xpath), "x", x, "y", y));
  }

  /** Clicks where the mouse is. */
  void click() {
    act(Map.of("type", "pointerDown", "button", 0), Map.of("type", "pointerUp", "button", 0));
  }

  void click(String xpath) {
    post("/element/" + find(xpath).elements().next().asText() + "/click", Map.of());
  }

  void type(String xpath, String text) {
    post("/element/" + find(xpath).elements().next().asText() + "/value", Map.of("text", text));
  }

  /** The console since the last call: errors, and whatever the page's policy refused. */
  List<String> console() {
    return Inspections.column(post("/se/log", Map.of("type", "browser")), "message");
  }

  private JsonNode find(String xpath) {
    return post("/element", Map.of("using", "xpath", "value", xpath));
  }

  private void act(Object... steps) {
    post(
        "/actions",
        Map.of(
            "actions",
            List.of(Map.of("type", "pointer", "id", "mouse", "actions", List.of(steps)))));
  }

  private JsonNode post(String path, Map<String, ?> body) {
    return send("POST", path, JSON.valueToTree(body).toString());
  }

  private JsonNode send(String method, String path, String body) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(address + path))
            .timeout(Duration.ofMinutes(3))
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .build();
    try {
      HttpResponse<String> response = http.send(request, HttpResponse.BodyHandlers.ofString());
      assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
      return JSON.readTree(response.body()).get("value");
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(method + " " + path, e);
    }
  }

  @Override
  public void close() {
    try {
      send("DELETE", "", "");
    } finally {
      kill();
    }
  }

  private void kill() {
    driver.descendants().forEach(ProcessHandle::destroyForcibly);
    driver.destroyForcibly().onExit().join();
  }
}
