package rdbkit.server.config;

/** The values of {@code acl-pubsub-default}. */
public enum ChannelDefault {
  ALLCHANNELS,
  RESETCHANNELS
}
