import { createServer } from 'node:http';
import SchemaBuilder from '@pothos/core';
import PrismaPlugin from '@pothos/plugin-prisma';
import { createYoga } from 'graphql-yoga';
import type PrismaTypes from '../generated/pothos.ts';
import { getDatamodel } from '../generated/pothos.ts';
import { connectPrisma } from './prisma.ts';

const { DATABASE_URL = '', POOL_SIZE, PORT } = process.env;
const prisma = connectPrisma(DATABASE_URL, Number(POOL_SIZE));

const builder = new SchemaBuilder<{ PrismaTypes: PrismaTypes }>({
  plugins: [PrismaPlugin],
  prisma: { client: prisma, dmmf: getDatamodel() },
});

// `select` makes Prisma read only the columns that a query asks for.
builder.prismaObject('Artist', {
  select: { artistId: true },
  fields: (t) => ({
    artistId: t.exposeInt('artistId'),
    name: t.exposeString('name'),
    albums: t.relation('albums', { query: { orderBy: { albumId: 'asc' } } }),
  }),
});

builder.prismaObject('Album', {
  select: { albumId: true },
  fields: (t) => ({
    albumId: t.exposeInt('albumId'),
    title: t.exposeString('title'),
    artist: t.relation('artist'),
    tracks: t.relation('tracks', {
      args: { take: t.arg.int() },
      query: ({ take }) => ({ take: take ?? undefined, orderBy: { trackId: 'asc' } }),
    }),
  }),
});

builder.prismaObject('Track', {
  select: { trackId: true },
  fields: (t) => ({
    trackId: t.exposeInt('trackId'),
    name: t.exposeString('name'),
    milliseconds: t.exposeInt('milliseconds'),
    unitPrice: t.string({ select: { unitPrice: true }, resolve: (track) => track.unitPrice.toString() }),
    genre: t.relation('genre'),
  }),
});

builder.prismaObject('Genre', { select: { genreId: true }, fields: (t) => ({ name: t.exposeString('name') }) });

builder.queryType({
  fields: (t) => ({
    album: t.prismaField({
      type: 'Album',
      args: { albumId: t.arg.int({ required: true }) },
      resolve: (query, _root, { albumId }) => prisma.album.findUnique({ ...query, where: { albumId } }),
    }),
    albums: t.prismaField({
      type: ['Album'],
      args: { take: t.arg.int({ required: true }) },
      resolve: (query, _root, { take }) => prisma.album.findMany({ ...query, take, orderBy: { albumId: 'asc' } }),
    }),
    artists: t.prismaField({
      type: ['Artist'],
      args: { take: t.arg.int({ required: true }), skip: t.arg.int({ required: true }) },
      // Each root field uses whichever of Prisma's two strategies is faster for it; the default is a join.
      resolve: (query, _root, { take, skip }) =>
        prisma.artist.findMany({ ...query, take, skip, orderBy: { artistId: 'asc' }, relationLoadStrategy: 'query' }),
    }),
  }),
});

const yoga = createYoga({ schema: builder.toSchema(), graphiql: false, landingPage: false, logging: 'error' });
createServer(yoga).listen(Number(PORT), '127.0.0.1');
