services:
  leapp-explorer:
    build: .
    restart: unless-stopped
    # Only this machine can connect. docs/hosting.md puts nginx and a password in front.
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
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    environment:
      - LEAPP_BASE_PATH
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

volumes:
  workspaces:
