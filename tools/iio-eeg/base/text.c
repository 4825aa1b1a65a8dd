// SPDX-License-Identifier: GPL-2.0-only
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static bool is_continuation(char byte)
{
	return (byte & 0xc0) == 0x80;
}

/* Length of the UTF-8 character at @text, or 0 if it is malformed or a control */
static size_t printable_length(const char *text)
{
	static const unsigned int least[] = { 0, 0x20, 0xa0, 0x800, 0x10000 };
	unsigned char lead = text[0];
	size_t length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
	unsigned int point = length == 1 ? lead : lead & 0x7f >> length;

	if (is_continuation(text[0]) || lead == 0x7f || lead > 0xf4)
		return 0;

	for (size_t i = 1; i < length; i++) {
		if (!is_continuation(text[i]))
			return 0;
		point = point << 6 | (text[i] & 0x3f);
	}

	if (point < least[length] || point > 0x10ffff || (point >= 0xd800 && point < 0xe000))
		return 0;

	return length;
}

bool text_is_utf8(const char *text)
{
	for (; *text; text += printable_length(text) ?: 1)
		if (*text & 0x80 && !printable_length(text))
			return false;

	return true;
}

/* Leaves valid UTF-8, with spaces for controls and '?' for stray bytes. */
void text_clean(char *text)
{
	while (*text) {
		size_t length = printable_length(text);

		if (!length)
			*text = *text & 0x80 ? '?' : ' ';
		text += length ?: 1;
	}
}

/* As many whole characters as fit, made clean */
void text_copy(char *copy, size_t size, const char *text)
{
	size_t length = text_fitting(text, size - 1);

	memmove(copy, text, length);
	copy[length] = '\0';
	text_clean(copy);
}

/* That, with no blanks at either end. The two may be the same. */
void text_copy_trimmed(char *copy, size_t size, const char *text)
{
	size_t length;

	text_copy(copy, size, text);
	text_copy(copy, size, copy + strspn(copy, " "));
	for (length = strlen(copy); length && copy[length - 1] == ' ';)
		copy[--length] = '\0';
}

/* For clean text */
size_t text_characters(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += !is_continuation(*text);

	return count;
}

/* How much of @text fits into @bytes without cutting a character */
size_t text_fitting(const char *text, size_t bytes)
{
	size_t length = strnlen(text, bytes);

	for (int back = 0; back < 3 && length && is_continuation(text[length]); back++)
		length--;

	return length;
}

/* Even behind apostrophes, so that the one which text_put_csv() adds can be taken off again */
bool text_starts_like_formula(const char *text)
{
	return strspn(text + strspn(text, " '"), "=+-@");
}

/* A spreadsheet runs what starts like a formula, quoted or not. A plain number is none. */
void text_put_csv(FILE *out, const char *text)
{
	double number;

	fputs(text_starts_like_formula(text) && !text_to_number(text, &number) ? "\"'" : "\"", out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

/* For clean text */
void text_put_json(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			fputc('\\', out);
		fputc(*text, out);
	}
	fputc('"', out);
}

/* The rest of @text if it has that @start, and otherwise NULL */
const char *text_after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) ? NULL : text + strlen(start);
}

/* FNV-1a, from TEXT_HASH_START or from the hash of the texts before */
uint32_t text_hash(uint32_t hash, const char *text)
{
	do
		hash = (hash ^ (unsigned char)*text) * 16777619;
	while (*text++);

	return hash;
}

bool text_to_number(const char *text, double *number)
{
	char *end;

	*number = strtod(text, &end);
	return end != text && !*end && isfinite(*number) && !strpbrk(text, "xX");
}

/* In the fewest digits that give the same number, or if @single, the same float */
int text_of_number(char *text, size_t size, double number, bool single)
{
	int length = snprintf(text, size, "%.0f", number);

	if (number == floor(number) && (size_t)length < size)
		return length;

	for (int digits = 1; digits <= DBL_DECIMAL_DIG; digits++) {
		length = snprintf(text, size, "%.*g", digits, number);
		if (single ? strtof(text, NULL) == (float)number : strtod(text, NULL) == number)
			break;
	}

	return length;
}

/* The kernel may write a number with more decimals than it was given. */
bool text_is_same_value(const char *a, const char *b)
{
	double first, second;

	return !strcmp(a, b) ||
	       (text_to_number(a, &first) && text_to_number(b, &second) && first == second);
}

bool text_has_extension(const char *path, const char *extension)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcasecmp(dot, extension);
}
