package rdbkit.server.net;

import org.jspecify.annotations.Nullable;

/** What a client has said about itself, and the modes that its commands have switched on. */
public final class ClientState {
  /** What CLIENT REPLY asks for. */
  public enum Replies {
    ON,
    OFF,
    SKIP_NEXT,
    /** The command that is running is the one to be skipped. */
    SKIP_THIS
  }

  public String name = "";
  public String libraryName = "";
  public String libraryVersion = "";
  public Replies replies = Replies.ON;
  public boolean authenticated;
  public boolean monitoring;

  /** Keeps the client when the buffers of all clients together have grown too large. */
  public boolean noEvict;

  /** Null unless CLIENT TRACKING is on. */
  public @Nullable TrackingMode tracking;

  public int channelCount;
  public int patternCount;
  public int shardChannelCount;

  /** Roughly the heap that its subscriptions take. */
  public long subscriptionBytes;

  ClientState() {}

  public boolean isSubscribed() {
    return (channelCount | patternCount | shardChannelCount) != 0;
  }
}
