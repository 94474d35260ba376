/* The device's side of the link: each command runs once, however often it arrives. */
#ifndef SESSION_H
#define SESSION_H

void session_init(void);

/* Takes a bounded number of bytes from the host, and runs at most one command. */
void session_poll(void);

#endif
