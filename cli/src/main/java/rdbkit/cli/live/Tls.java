package rdbkit.cli.live;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;

/** Puts TLS on a socket, with certificates from PEM files as redis-cli takes them. */
final class Tls {
  private static final char[] NO_PASSWORD = {};
  private static final int MAX_PEM_BYTES = 4 << 20;

  private Tls() {}

  /** Checks the server's certificate and its name, unless the URL says {@code insecure=yes}. */
  static SSLContext contextFor(Address address) throws IOException {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          identity(address.option("cert"), address.option("key")),
          isInsecure(address)
              ? new TrustManager[] {new TrustingAll()}
              : trust(address.option("cacert")),
          null);
      return context;
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new UsageException(
          "cannot use the certificates of " + address + ": " + e.getMessage(), e);
    }
  }

  static Socket secure(Socket plain, SSLContext context, Address.Port port, Address address)
      throws IOException {
    SSLSocket socket =
        (SSLSocket)
            context.getSocketFactory().createSocket(plain, port.host(), port.number(), true);
    SSLParameters parameters = socket.getSSLParameters();
    if (!isInsecure(address)) parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    return socket;
  }

  private static boolean isInsecure(Address address) {
    return "yes".equals(address.option("insecure"));
  }

  /** Null stands for Java's own authorities. */
  private static TrustManager @Nullable [] trust(@Nullable String file)
      throws IOException, GeneralSecurityException {
    if (file == null) return null;
    KeyStore store = emptyStore();
    for (Certificate authority : certificates(file))
      store.setCertificateEntry("authority " + store.size(), authority);
    TrustManagerFactory factory =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    return factory.getTrustManagers();
  }

  private static KeyManager @Nullable [] identity(@Nullable String file, @Nullable String keyFile)
      throws IOException, GeneralSecurityException {
    if (file == null) return null;
    List<Certificate> chain = certificates(file);
    String holder = Objects.requireNonNullElse(keyFile, file);
    List<byte[]> keys = blocks(holder, "PRIVATE KEY");
    if (keys.isEmpty()) {
      throw new UsageException(
          holder + " has no BEGIN PRIVATE KEY; convert the key with openssl pkcs8 -topk8 -nocrypt");
    }
    PrivateKey key =
        KeyFactory.getInstance(chain.get(0).getPublicKey().getAlgorithm())
            .generatePrivate(new PKCS8EncodedKeySpec(keys.get(0)));
    KeyStore store = emptyStore();
    store.setKeyEntry("client", key, NO_PASSWORD, chain.toArray(new Certificate[0]));
    KeyManagerFactory factory =
        KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(store, NO_PASSWORD);
    return factory.getKeyManagers();
  }

  private static KeyStore emptyStore() throws IOException, GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static List<Certificate> certificates(String file)
      throws IOException, CertificateException {
    List<Certificate> found = new ArrayList<>();
    for (byte[] block : blocks(file, "CERTIFICATE")) {
      found.add(
          CertificateFactory.getInstance("X.509")
              .generateCertificate(new ByteArrayInputStream(block)));
    }
    if (found.isEmpty())
      throw new UsageException(file + " has no BEGIN CERTIFICATE; name a PEM file");
    return found;
  }

  private static List<byte[]> blocks(String file, String label) throws IOException {
    try (InputStream in = Files.newInputStream(Path.of(file))) {
      String text = new String(in.readNBytes(MAX_PEM_BYTES), StandardCharsets.ISO_8859_1);
      return Pattern.compile("-----BEGIN " + label + "-----([^-]*)-----END")
          .matcher(text)
          .results()
          .map(block -> Base64.getMimeDecoder().decode(block.group(1)))
          .toList();
    }
  }

  private static final class TrustingAll implements X509TrustManager {
    @Override
    public void checkClientTrusted(X509Certificate[] chain, String kind) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String kind) {}

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
