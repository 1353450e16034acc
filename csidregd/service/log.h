/* The log, on standard error. Any thread may write to it. */
#ifndef SERVICE_LOG_H
#define SERVICE_LOG_H

enum log_level {
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
};

void log_set_level(enum log_level level);

/* One line. Control characters in it are escaped, since clients choose some of the text. */
void log_line(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)

#endif
