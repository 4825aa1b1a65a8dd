/* SPDX-License-Identifier: GPL-2.0-only */
/* As much of the kernel's types, arithmetic and lists as iio-drdy uses. */
#ifndef _SHIM_BASICS_H
#define _SHIM_BASICS_H

#include <asm-generic/errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef int32_t s32;
typedef uint32_t u32;
typedef long long s64;
typedef unsigned long long u64;

#define U32_MAX			UINT32_MAX
#define S32_MAX			INT32_MAX
#define U64_MAX			(~0ULL)
#define S64_MAX			((s64)(U64_MAX >> 1))
#define S64_MIN			(-S64_MAX - 1)
#define MICRO			1000000UL
#define NSEC_PER_USEC		1000L
#define NSEC_PER_MSEC		1000000L
#define NSEC_PER_SEC		1000000000L

#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define ALIGN(x, to)		DIV_ROUND_UP_ULL(x, to) * (to)
#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))

#define min(a, b)		({ __auto_type min_a = (a); __auto_type min_b = (b); \
				   min_a < min_b ? min_a : min_b; })
#define max(a, b)		({ __auto_type max_a = (a); __auto_type max_b = (b); \
				   max_a > max_b ? max_a : max_b; })
#define clamp(x, least, most)	({ __auto_type raised = max(x, least); min(raised, most); })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp_t(type, x, a, b)	clamp((type)(x), (type)(a), (type)(b))
#define abs(x)			llabs((s64)(x))

#define div_u64(a, b)		((u64)(a) / (u32)(b))
#define div_s64(a, b)		((s64)(a) / (s32)(b))
#define div64_u64(a, b)		((u64)(a) / (u64)(b))
#define div64_s64(a, b)		((s64)(a) / (s64)(b))
#define mul_u32_u32(a, b)	((u64)(u32)(a) * (u32)(b))
#define mul_u64_u64_div_u64(a, b, c) ((u64)((unsigned __int128)(a) * (b) / (c)))
#define do_div(n, base)		({ u32 rest = (n) % (base); (n) /= (base); rest; })
#define DIV_ROUND_UP_ULL(a, b)	(((u64)(a) + (b) - 1) / (b))
#define DIV_ROUND_CLOSEST(a, b)	(((a) + (b) / 2) / (b))
#define DIV_ROUND_CLOSEST_ULL	DIV_ROUND_CLOSEST
#define hweight8(x)		__builtin_popcount((u8)(x))
#define hweight64(x)		__builtin_popcountll(x)
#define fls64(x)		((x) ? 64 - __builtin_clzll(x) : 0)
#define int_sqrt(x)		((unsigned long)__builtin_sqrt(x))

/* Every element of the scan is enabled. */
#define for_each_set_bit(bit, mask, size) for ((bit) = 0; (bit) < (size); (bit)++)

/* One thing runs at a time, and gives way only where virtual time passes. */
#define READ_ONCE(x)		(x)
#define WRITE_ONCE(x, value)	((x) = (value))
#define smp_load_acquire(p)	(*(p))
#define smp_store_release(p, v)	(*(p) = (v))
#define smp_rmb()		((void)0)
#define smp_wmb()		((void)0)

typedef s64 atomic64_t;

#define atomic64_read(p)	(*(p))
#define atomic64_set(p, value)	(*(p) = (value))
#define atomic64_add(value, p)	(*(p) += (value))
#define atomic64_inc(p)		(++*(p))

#define ERR_PTR(error)		((void *)(long)(error))
#define PTR_ERR(pointer)	((long)(pointer))
#define IS_ERR(pointer)		((unsigned long)(pointer) > -4096UL)

#define EXPORT_SYMBOL_NS_GPL(symbol, space)
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)

struct list_head {
	struct list_head *next;
};

#define LIST_HEAD(name)		struct list_head name = { &(name) }
#define INIT_LIST_HEAD(head)	((head)->next = (head))
#define list_for_each_entry(entry, head, member)					\
	for ((entry) = container_of((head)->next, typeof(*(entry)), member);		\
	     &(entry)->member != (head);						\
	     (entry) = container_of((entry)->member.next, typeof(*(entry)), member))
#define list_for_each_entry_rcu	list_for_each_entry
#define list_add_tail_rcu	list_add
#define list_del_rcu		list_del
#define synchronize_rcu()	((void)0)

static inline void list_add(struct list_head *node, struct list_head *head)
{
	node->next = head->next;
	head->next = node;
}

static inline void list_del(struct list_head *node)
{
	struct list_head *before = node;

	while (before->next != node)
		before = before->next;
	before->next = node->next;
}

#endif
