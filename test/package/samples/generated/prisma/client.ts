// The part of a generated Prisma Client that the samples use, for two models of the example.
import type { Decimal } from '@prisma/client/runtime/client';

export type Level = 'BEGINNER' | 'INTERMEDIATE' | 'ADVANCED';
export type Course = {
  id: number;
  title: string;
  level: Level;
  price: Decimal;
  updatedAt: Date;
  mentorId: number | null;
};
export type Lesson = { id: number; minutes: number; courseId: number };

type Flags<Row> = { [Name in keyof Row]?: boolean };

export namespace Prisma {
  export type CourseInclude = { lessons?: boolean | { select?: LessonSelect; where?: Partial<Lesson> } };
  export type CourseSelect = Flags<Course> & CourseInclude;
  export type LessonInclude = { course?: boolean | { select?: CourseSelect } };
  export type LessonSelect = Flags<Lesson> & LessonInclude;
}

interface Delegate<Row, Select, Include> {
  findMany(args?: { where?: Partial<Row>; select?: Select; include?: Include }): Promise<Row[]>;
}

export interface PrismaClient {
  course: Delegate<Course, Prisma.CourseSelect, Prisma.CourseInclude>;
  lesson: Delegate<Lesson, Prisma.LessonSelect, Prisma.LessonInclude>;
}
