/*
 * Shares out the eight sockets. None is tied to a use: whatever is free listens, so that clients who connect at the
 * same moment are not refused, and is taken back when something else needs it. The consoles live on what Modbus
 * leaves, in the order that docs/w5500.md gives.
 */
#pragma once

#include "socket.h"

#define LISTENERS 4

/* `Service` of hw/board.ts. */
typedef enum { SERVICE_MODBUS, SERVICE_HTTP, SERVICE_TELNET } Service;

void poolInit(void);
/* A closed socket, or NULL. It may be one that JavaScript holds for a console, and must then forget. */
Socket *poolTake(void);
void poolRelease(Socket *socket);
/* Makes the free sockets listen. Cheap when nothing has changed. */
void poolArm(void);
bool poolNeedsArming(void);
/* Whether a listener with a good claim has no socket, so that its clients are being refused. */
bool poolStarved(void);
/* A listening socket has got a client. */
void poolConnected(Socket *socket);

/* These take and give handles. */
int poolListen(uint16_t port, Service service);
int poolAccept(int listener);
void poolStopListening(int listener);
