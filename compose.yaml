services:
  leapp-explorer:
    build:
      context: .
      # Each build takes the base image's latest security fixes.
      pull: true
    restart: unless-stopped
    # Only this machine can connect. docs/hosting.md puts nginx and a sign-in in front.
    ports:
      - "${LEAPP_PUBLISH:-127.0.0.1:8501}:8501"
    # Room for LEAPP_MEMORY_MB, and the program itself. No swap, so memory never reaches the disk.
    mem_limit: ${LEAPP_CONTAINER_MEMORY:-9g}
    memswap_limit: ${LEAPP_CONTAINER_MEMORY:-9g}
    read_only: true
    tmpfs:
      - /tmp
    # Used only with LEAPP_DATA_DIR=/data, which keeps workspaces over a restart.
    volumes:
      - workspaces:/data
    # Time to write the last changes there.
    stop_grace_period: 1m
    logging:
      driver: json-file
      options:
        max-size: 10m
        max-file: "5"
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    environment:
      - LEAPP_BASE_PATH
      - LEAPP_PUBLIC_URL
      - LEAPP_OIDC_ISSUER
      - LEAPP_OIDC_CLIENT_ID
      - LEAPP_OIDC_CLIENT_SECRET
      - LEAPP_OIDC_VERIFIED_DOMAINS
      - LEAPP_ALLOWED_USERS
      - LEAPP_USER_HEADER
      - LEAPP_TRUSTED_PROXIES
      - LEAPP_SESSION_HOURS
      - LEAPP_MAX_ANALYSES
      - LEAPP_DATA_DIR
      - LEAPP_IDLE_HOURS
      - LEAPP_REST_MINUTES
      - LEAPP_MEMORY_MB
      - LEAPP_WORKERS
      - LEAPP_QUEUE
      - LEAPP_BLAS_THREADS
      - LEAPP_MAX_FILE_MB
      - LEAPP_MAX_UNPACKED_MB
      - LEAPP_MAX_ROWS
      - LEAPP_MAX_SAMPLES
      - LEAPP_MAX_VALUES
      - LEAPP_MAX_CELLS

volumes:
  workspaces:
